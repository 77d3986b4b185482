import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

const require = createRequire(import.meta.url);

export const VERSION: string = (require('#package') as { version: string }).version;

/** Returns the path of a file that ships with the package, whether this code runs from source or from `dist`. */
export function packagePath(...parts: string[]): string {
  return join(dirname(require.resolve('#package')), ...parts);
}

/** Returns the path of a script that tools/bundle-commands.ts has built. */
export function commandPath(name: 'worker.js' | 'thread.cjs' | 'nats-keeper.js'): string {
  return packagePath('dist', 'commands', name);
}
