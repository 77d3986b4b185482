import { chmodSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { packagePath } from '../shared/util/package-info.js';

// Node loads modules one file at a time, in every process and thread, so bundles start sooner.

const ENTRIES = {
  rowmill: 'coordinator/rowmill.ts',
  coordinator: 'coordinator/main.ts',
  'random-datagen': 'coordinator/random-datagen.ts',
  'nats-keeper': 'coordinator/launch/local/nats-keeper.ts',
  library: 'coordinator/library/index.ts',
  worker: 'worker/main.ts',
  thread: 'worker/thread.ts',
};

const outdir = packagePath('dist', 'commands');
rmSync(outdir, { recursive: true, force: true });
buildSync({
  absWorkingDir: packagePath(),
  entryPoints: ENTRIES,
  outdir,
  bundle: true,
  splitting: true,
  packages: 'external',
  format: 'esm',
  platform: 'node',
  target: 'node20',
});

// piscina tries `require` first, and Node 20 aborts the whole process if a thread is ended while it requires ESM.
writeFileSync(join(outdir, 'thread.cjs'), "exports.run = import('./thread.js').then((thread) => thread.default);\n");

const { bin } = JSON.parse(readFileSync(packagePath('package.json'), 'utf8')) as { bin: Record<string, string> };
for (const command of Object.values(bin)) chmodSync(packagePath(command), 0o755);
