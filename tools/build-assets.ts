// Builds what the package needs besides its JavaScript: the kernels, the dictionaries, nats-server and licences.
import { cpSync } from 'node:fs';
import { packagePath } from '../shared/util/package-info.js';
import { bundleNatsServer } from './bundle-nats-server.js';
import { compileKernels } from './compile-kernels.js';
import { extractDictionaries } from './extract-dictionaries.js';

await compileKernels(packagePath('kernels'), packagePath('dist', 'kernels'));
extractDictionaries(packagePath('dist', 'data'));
bundleNatsServer(packagePath('dist', 'bin'));

// Data extracted from these packages ships with Rowmill, so their licences do too.
for (const name of ['@faker-js/faker', 'countries-list', 'any-ascii']) {
  cpSync(
    packagePath('node_modules', name, 'LICENSE'),
    packagePath('dist', 'licenses', `${name.replace(/.*\//, '')}.txt`),
  );
}
