import { chmodSync, readFileSync } from 'node:fs';
import { packagePath } from '../shared/package-info.js';

const { bin } = JSON.parse(readFileSync(packagePath('package.json'), 'utf8')) as { bin: Record<string, string> };
for (const command of Object.values(bin)) chmodSync(packagePath(command), 0o755);
