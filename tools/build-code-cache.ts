// Makes the code cache for the Node that runs this script. V8 compiles a function when it is first called, so a few
// small runs show which functions are worth keeping. Each run adds to the cache that the one before it left.
import { spawnSync } from 'node:child_process';
import { accessSync, constants, mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { SAVE_CACHE_VARIABLE } from '../shared/loader/bundles.js';

const RUNS = [
  'orders.json --rows 2000 --sink csv --sink json --sink parquet --sink null',
  'customers.json --rows 2000 --sink csv --sink avro --sink orc',
  'payments.json --rows 2000 --sink csv --gzip',
  'shipments.yaml --rows 2000 --sink parquet --sink json',
  'customers.json --rows 2000 --sink csv --sink json --sink parquet --workers 1 --threads 1',
  'orders.json --rows 2000 --sink csv --sink parquet --sink null --workers 1 --threads 1',
  'orders.json --rows 200000 --sink null --threads 2',
];
const RUN_TIMEOUT_MS = 60_000;

const commands = dirname(realpathSync(process.argv[1]));
try {
  accessSync(commands, constants.W_OK);
} catch {
  process.stderr.write(`error: cannot write to ${commands}. Run this as the user who installed Rowmill.\n`);
  process.exit(1);
}

// The user's own settings could send these runs to a server.
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('ROWMILL_')));
const scratch = mkdtempSync(join(tmpdir(), 'rowmill-build-'));
try {
  for (const [n, run] of RUNS.entries()) {
    const [model, ...flags] = run.split(' ');
    const args = [join(commands, 'coordinator.js'), 'run', join(commands, '../../examples', model), ...flags];
    const { status, stderr } = spawnSync(process.execPath, [...args, '--out', String(n)], {
      cwd: scratch,
      env: { ...env, [SAVE_CACHE_VARIABLE]: '1' },
      encoding: 'utf8',
      timeout: RUN_TIMEOUT_MS,
    });
    // Rowmill works without the cache, so a failure here must not fail an install.
    if (status !== 0)
      process.stderr.write(`warning: the code cache is incomplete, since "run ${run}" failed:\n${stderr}`);
  }
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
