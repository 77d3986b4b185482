import { join } from 'node:path';
import { PACKAGE_ROOT } from './installation.js';

export { VERSION } from './installation.js';

/** Returns the path of a file that ships with the package, whether this code runs from source or from `dist`. */
export function packagePath(...parts: string[]): string {
  return join(PACKAGE_ROOT, ...parts);
}

/** Returns the path of a script that tools/bundle-commands.ts has built. */
export function commandPath(name: 'worker.js' | 'thread.js' | 'nats-keeper.js'): string {
  return packagePath('dist', 'commands', name);
}
