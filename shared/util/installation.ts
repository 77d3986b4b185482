// Finds the package's own files and its dependencies. In a bundle, shared/loader provides these values instead.
import { createRequire } from 'node:module';
import { dirname } from 'node:path';

const require = createRequire(import.meta.url);

export const VERSION: string = (require('#package') as { version: string }).version;

export const PACKAGE_ROOT: string = dirname(require.resolve('#package'));

export function requirePackage(name: string): unknown {
  return require(name);
}

/** A bundle cannot use `import()` on a package, so a package that is only an ES module is loaded through this. */
export function importPackage(name: string): Promise<unknown> {
  return import(name);
}
