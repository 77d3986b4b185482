import { packagePath } from '../shared/package-info.js';
import { bundleNatsServer } from './bundle-nats-server.js';
import { compileKernels } from './compile-kernels.js';
import { extractDictionaries } from './extract-dictionaries.js';

await compileKernels(packagePath('kernels'), packagePath('dist', 'kernels'));
extractDictionaries(packagePath('dist', 'data'));
bundleNatsServer(packagePath('dist', 'bin'));
