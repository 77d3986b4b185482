import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** The Python of an environment under .cache that has these pinned packages, made on first use. */
export function pythonWith(name, packages) {
  const folder = join(import.meta.dirname, '../../.cache', `python-${name}`);
  const python = join(folder, 'bin/python');
  const stamp = join(folder, 'installed');
  if (!existsSync(stamp) || readFileSync(stamp, 'utf8') !== packages.join()) {
    execFileSync('python3', ['-m', 'venv', '--clear', folder]);
    execFileSync(python, ['-m', 'pip', 'install', '--quiet', '--disable-pip-version-check', ...packages], {
      stdio: 'inherit',
    });
    writeFileSync(stamp, packages.join());
  }
  return python;
}
