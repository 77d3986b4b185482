import { join } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import { ManifestHold, ManifestRecord } from '../../coordinator/record/manifest-record.js';
import { readManifest } from '../../coordinator/record/read-manifest.js';
import { tableLines } from '../../coordinator/report/table.js';
import { startCoordinator, startWorker } from '../simulation/actors.js';
import { Broker } from '../simulation/network.js';
import { Process, World } from '../simulation/world.js';
import { jobFor } from '../support/jobs.js';
import { range } from '../support/statistics.js';

const WORKERS = 1000;
const SHARDS = 1_000_000;
const ROWS_PER_SHARD = 1_000_000;
const STAGES = 10;

setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc');

/** Counts the real time that its code takes. */
class TimedProcess extends Process {
  busyMs = 0;

  enter(action) {
    const start = performance.now();
    super.enter(action);
    this.busyMs += performance.now() - start;
  }
}

test('a thousand workers store a million shards, and the memory does not grow with them', async () => {
  const world = new World('scale');
  const broker = new Broker(world);
  const plan = { rows: SHARDS * ROWS_PER_SHARD, rowsPerIteration: ROWS_PER_SHARD, rowsPerShard: ROWS_PER_SHARD };
  const { whole: job, sinks, out } = await jobFor({ sinks: ['null'], plan });
  const manifest = join(out, '_run.manifest');
  const record = new ManifestRecord(new ManifestHold(manifest), job, { modelFile: '', lookupFiles: [], startedAt: '' });

  let names = 0;
  const addWorker = () => {
    const process = new Process(world, `worker${++names}`);
    const start = (_job, { shard: { rows } }) => ({
      outcome: process.sleep(200, 600).then(() => ({ receipts: [{ sink: 'null', rows, bytes: 0, files: [] }] })),
      progress: () => ({ rows: 0, bytes: 0 }),
    });
    startWorker(process, broker, { threads: 1, start });
    return process;
  };
  const workers = range(1, WORKERS).map(addWorker);
  const coordinator = new TimedProcess(world, 'coordinator');
  const stages = [];
  const onProgress = ({ rows }) => {
    const shards = rows / ROWS_PER_SHARD;
    if (shards === SHARDS) for (const worker of workers) worker.isAlive = false;
    else if (world.chance(0.1)) {
      // About once a second a worker dies and is replaced.
      const position = world.between(0, WORKERS - 1);
      workers[position].isAlive = false;
      broker.workers.delete(workers[position]);
      workers[position] = addWorker();
    }
    if (shards < ((stages.length + 1) * SHARDS) / STAGES) return;
    const start = performance.now();
    collectGarbage();
    coordinator.busyMs -= performance.now() - start;
    stages.push({ shards, busyMs: coordinator.busyMs, heap: process.memoryUsage().heapUsed });
  };

  let result;
  const planned = {
    job,
    sinks: [sinks.map(({ sink }) => sink)],
    record,
    start: { prepare: { overwrite: false, inputFiles: [] } },
  };
  void startCoordinator(coordinator, broker, planned, { interrupted: new AbortController().signal, onProgress }).then(
    (value) => (result = value),
    (error) => (result = error),
  );
  await world.runUntil(() => result);

  const figures = stages.map(({ shards, busyMs, heap }, n) => {
    const before = stages[n - 1] ?? { shards: 0, busyMs: 0 };
    return [
      `${shards}`,
      ((1000 * (busyMs - before.busyMs)) / (shards - before.shards)).toFixed(1),
      (heap / 1e6).toFixed(1),
    ];
  });
  console.log(tableLines([['shards', "coordinator's µs a shard", 'heap MB, fleet included'], ...figures]).join('\n'));

  expect(result.verdict).toMatchObject({ status: 'verified', sinks: [{ rows: plan.rows }] });
  let recorded = 0;
  for await (const { index } of (await readManifest(manifest)).entries) if (index === recorded) recorded++;
  expect(recorded).toBe(SHARDS);
  // Even one number kept for each shard would be 8 bytes.
  const [early, late] = [stages[1], stages[STAGES - 2]];
  expect((late.heap - early.heap) / (late.shards - early.shards)).toBeLessThan(4);
});
