// Builds dist/commands. Node loads modules one file at a time, in every process and thread, so bundles start sooner.
import { chmodSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type BuildOptions, build, type Plugin } from 'esbuild';
import { bundleFile, PACKAGE_BUNDLES } from '../shared/loader/bundles.js';
import { packagePath, VERSION } from '../shared/util/package-info.js';
import { writeLicences } from './bundled-licences.js';

const COMMANDS = {
  rowmill: './coordinator/rowmill.ts',
  coordinator: './coordinator/main.ts',
  'random-datagen': './coordinator/random-datagen.ts',
};
const LIBRARY = './coordinator/library/index.ts';
/** These bundles have Rowmill's own code. A module in one is evaluated only when something imports it. */
const OWN_BUNDLES: Record<string, Record<string, string>> = {
  coordinator: { ...COMMANDS, library: LIBRARY },
  worker: { worker: './worker/main.ts', thread: './worker/thread.ts' },
};
/** These small programs are plain scripts, which need no code cache. */
const SCRIPTS = {
  'nats-keeper': './coordinator/launch/local/nats-keeper.ts',
  'build-code-cache': './tools/build-code-cache.ts',
};

const { bin } = JSON.parse(readFileSync(packagePath('package.json'), 'utf8')) as { bin: Record<string, string> };
const outdir = packagePath('dist', 'commands');
const BUNDLE_START = '(function (module, require, installation) {';
const COMMON: BuildOptions = {
  absWorkingDir: packagePath(),
  bundle: true,
  format: 'cjs',
  platform: 'node',
  target: 'node20',
  logOverride: { 'empty-import-meta': 'error' },
};

/** Puts other code in the place of the modules that an import's path matches. */
function substitute(filter: RegExp, contents: string): Plugin {
  const name = filter.source;
  return {
    name,
    setup: (esbuild) => {
      esbuild.onResolve({ filter }, ({ namespace }) =>
        namespace === 'file' ? { path: 'substitute', namespace: name } : undefined,
      );
      esbuild.onLoad({ filter: /^/, namespace: name }, () => ({ contents }));
    },
  };
}

/**
 * esbuild wraps each module in an object with the module's path as its key, and V8 makes a hidden class for each key.
 * Text that is all ASCII need not be decoded. esbuild leaves other characters in comments, patterns and tagged
 * templates.
 */
function quickToLoad(source: string): string {
  if (/String\.raw`[^`]*[\u0080-\uffff]/.test(source)) throw new Error('the text of String.raw must be ASCII');
  return source
    .replace(/(?<== __(?:esm|commonJS)\(\{\n +)"[^"]+"(?=\()/g, 'evaluate')
    .replace(/[\u0080-\uffff]/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** Writes a bundle in the form that shared/loader runs, and gives the files that went into it. */
async function bundle(name: string, entryPoints: Record<string, string>, options: BuildOptions): Promise<string[]> {
  const exports = Object.entries(entryPoints).map(([key, path]) => `'${key}': () => require('${path}')`);
  const { metafile, outputFiles } = await build({
    ...COMMON,
    stdin: { contents: `module.exports = { ${exports.join()} };`, resolveDir: packagePath() },
    outfile: join(outdir, bundleFile(name)),
    banner: { js: BUNDLE_START },
    footer: { js: '})' },
    supported: { 'dynamic-import': false },
    metafile: true,
    write: false,
    ...options,
  });
  writeFileSync(outputFiles![0].path, quickToLoad(outputFiles![0].text));
  return Object.keys(metafile!.inputs);
}

function bundleOwnCode(name: string): Promise<string[]> {
  const installation = `export const { PACKAGE_ROOT, requirePackage, importPackage } = installation;
    export const VERSION = '${VERSION}';`;
  // ES modules are always strict, and a script has to ask for that.
  const banner = { js: `${BUNDLE_START}\n'use strict';` };
  const plugins = [substitute(/\/installation\.js$/, installation)];
  return bundle(name, OWN_BUNDLES[name], { packages: 'external', plugins, banner });
}

const PACKAGE_OPTIONS: Record<string, BuildOptions> = {
  // Its main file hides its imports from a bundler.
  'jsonc-parser': { mainFields: ['module', 'main'] },
  commander: {
    // commander needs this slow module only for subcommands that are other programs.
    plugins: [
      substitute(/^node:child_process$/, "exports.spawn = (...args) => require('child_process').spawn(...args);"),
    ],
  },
  // piscina starts each thread with a file from its own folder.
  piscina: {
    define: { __dirname: 'piscinaFolder' },
    footer: { js: "var piscinaFolder = require('node:path').dirname(require.resolve('piscina'));\n})" },
  },
};

function bundlePackages(name: string): Promise<string[]> {
  const entryPoints = Object.fromEntries(PACKAGE_BUNDLES[name].map((each) => [each, each]));
  return bundle(name, entryPoints, PACKAGE_OPTIONS[name] ?? {});
}

/** Writes a file that holds the loader, and that starts one entry point of Rowmill's own code as `entry`. */
async function writeStarter(name: string, rest = ''): Promise<void> {
  const own = Object.keys(OWN_BUNDLES).find((each) => name in OWN_BUNDLES[each]);
  const contents = `import { Loader } from './shared/loader/loader.ts';
    const loader = new Loader(__dirname, nodeRequire);
    const entry = loader.start('${own}', '${name}');`;
  await build({
    ...COMMON,
    stdin: { contents, resolveDir: packagePath() },
    outfile: join(outdir, `${name}.js`),
    banner: { js: `${name in bin ? '#!/usr/bin/env node\n' : ''}'use strict';\nconst nodeRequire = require;` },
    footer: { js: rest },
  });
}

/** The ES module gives `import` exactly the library's names, without the `default` that CommonJS would add. */
async function writeLibrary(): Promise<void> {
  const options: BuildOptions = { entryPoints: [LIBRARY], format: 'esm', bundle: false, write: false };
  const { metafile } = await build({ ...COMMON, ...options, outdir, metafile: true });
  const [{ exports }] = Object.values(metafile!.outputs);
  await writeStarter('library', exports.map((name) => `exports.${name} = entry.${name};`).join('\n'));
  writeFileSync(join(outdir, 'library.mjs'), `export { ${exports.join(', ')} } from './library.js';\n`);
}

/** A thread is ended without an `exit` event, so it saves its code cache after each task. */
const THREAD_EXPORT = `module.exports = loader.savesCaches
  ? (task) => entry.default(task).finally(() => loader.saveCaches())
  : entry.default;`;

rmSync(outdir, { recursive: true, force: true });
mkdirSync(outdir);
// Node starts a CommonJS file sooner than an ES module.
writeFileSync(join(outdir, 'package.json'), '{ "type": "commonjs" }\n');
const [packageFiles] = await Promise.all([
  Promise.all(Object.keys(PACKAGE_BUNDLES).map(bundlePackages)),
  ...Object.keys(OWN_BUNDLES).map(bundleOwnCode),
  ...Object.keys(bin).map((name) => writeStarter(name)),
  writeStarter('thread', THREAD_EXPORT),
  writeLibrary(),
  build({ ...COMMON, entryPoints: SCRIPTS, outdir }),
]);
writeLicences(packageFiles.flat(), packagePath('dist', 'licenses', 'bundled-packages.txt'));

for (const command of Object.values(bin)) chmodSync(packagePath(command), 0o755);
