// Runs the bundles that tools/bundle-commands.ts has built. Node's own loader cannot take a code cache from a package.
import { join } from 'node:path';
import type * as Installation from '../util/installation.js';
import { bundleFile, PACKAGE_BUNDLES, SAVE_CACHE_VARIABLE } from './bundles.js';
import { type Compiled, compileWithCache } from './code-cache.js';

/** A bundle exports a function for each of its entry points, which evaluates that entry point and gives its exports. */
type EntryPoints = Record<string, () => unknown>;

/** A bundle's source is one function expression of this type. */
type Bundle = (
  module: { exports: EntryPoints },
  require: (name: string) => unknown,
  installation: Omit<typeof Installation, 'VERSION'>,
) => void;

export class Loader {
  readonly savesCaches = Boolean(process.env[SAVE_CACHE_VARIABLE]);
  private readonly unsaved: Compiled[] = [];
  private readonly loaded = new Map<string, EntryPoints>();
  /** Each module of a bundle asks for its imports again, and Node's `require` is slow even for one that it has. */
  private readonly packages = new Map<string, unknown>();

  /** `folder` holds the bundles, and `nodeRequire` is the `require` of a file there. */
  constructor(
    private readonly folder: string,
    private readonly nodeRequire: NodeJS.Require,
  ) {
    if (this.savesCaches) process.on('exit', () => this.saveCaches());
  }

  /** Evaluates an entry point of a bundle, and gives its exports. */
  start(bundle: string, entryPoint: string): unknown {
    return this.load(bundle)[entryPoint]();
  }

  saveCaches(): void {
    for (const compiled of this.unsaved) compiled.saveCache();
  }

  private readonly requirePackage = (name: string): unknown => {
    if (!this.packages.has(name)) {
      const bundle = bundleWith(name);
      this.packages.set(name, bundle ? this.start(bundle, name) : this.nodeRequire(name));
    }
    return this.packages.get(name);
  };

  private load(name: string): EntryPoints {
    const known = this.loaded.get(name);
    if (known) return known;
    const module = { exports: {} };
    const file = bundleFile(name);
    // The cache holds the name that stack traces show, so it must not be the path of the machine that built it.
    const compiled = compileWithCache(join(this.folder, file), `rowmill/dist/commands/${file}`);
    if (this.savesCaches) this.unsaved.push(compiled);
    const bundle = compiled.script.runInThisContext() as Bundle;
    bundle(module, Object.assign(this.requirePackage, { resolve: this.nodeRequire.resolve }), {
      PACKAGE_ROOT: join(this.folder, '..', '..'),
      requirePackage: this.requirePackage,
      importPackage: async (wanted) => (bundleWith(wanted) ? this.requirePackage(wanted) : import(wanted)),
    });
    this.loaded.set(name, module.exports);
    return module.exports;
  }
}

function bundleWith(packageName: string): string | undefined {
  return Object.keys(PACKAGE_BUNDLES).find((name) => PACKAGE_BUNDLES[name].includes(packageName));
}
