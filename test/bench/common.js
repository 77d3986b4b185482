import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { run } from './harness.js';

export const ROOT = join(import.meta.dirname, '../..');

export const { values: flags } = parseArgs({
  options: {
    suite: { type: 'string', default: 'files' },
    rows: { type: 'string' },
    rounds: { type: 'string', default: '5' },
    storage: { type: 'string', default: '/dev/shm' },
    inputs: { type: 'string' },
    against: { type: 'string' },
    chart: { type: 'string' },
    only: { type: 'string', default: '' },
  },
});

export const orders = flags.inputs ? join(flags.inputs, 'bench/orders.json') : join(ROOT, 'examples/orders.json');
/** npm runs a script in the package's folder, and INIT_CWD is the folder where the user typed the command. */
export const typedPath = (path) => resolve(process.env.INIT_CWD ?? '', path);
export const modelFile = (name) => join(import.meta.dirname, 'models', name);
export const coordinatorIn = (checkout) => join(checkout, 'dist/commands/coordinator.js');

export const speed = (result) => 1 / result.seconds;
export const size = (result) => result.MB;
export const throughput = (result) => result.MB / result.seconds;
export const memory = (result) => result.peakMB;
export const cpu = (result) => result.user + result.system;

export function rowmill(
  name,
  model,
  count,
  sink,
  {
    cores = 1,
    workers = 0,
    warmMB = 0,
    extent = ['--rows', String(count)],
    threads = cores,
    settings = {},
    checkout = ROOT,
  } = {},
) {
  const run = [
    coordinatorIn(checkout),
    'run',
    model,
    ...extent,
    '--sink',
    sink,
    '--seed',
    '1',
    ...(workers > 0 ? ['--workers', String(workers)] : ['--threads', String(threads)]),
    ...Object.entries(settings).flatMap(([key, value]) => ['--set', `${key}=${value}`]),
  ];
  return {
    name,
    cores,
    warmMB,
    rows: count,
    command: (out) => [process.execPath, ...run, '--out', out],
  };
}

/** Outside the measurement. */
export function runCase({ command }, out, ...more) {
  const [program, ...args] = command(out);
  return run(program, [...args, ...more]);
}
