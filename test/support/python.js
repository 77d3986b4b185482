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

/** This Python has the readers of the file formats. */
export const readersPython = () =>
  pythonWith('readers', [
    'pyarrow==26.0.1',
    'pyorc==0.12.0',
    'fastavro==1.14.0',
    'cramjam==2.15.0',
    'backports.zstd==1.9.0; python_version < "3.14"',
    'tzdata',
  ]);
