import { join } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import { RunMeter } from '../../coordinator/measure/run-meter.js';
import { parseThreshold } from '../../coordinator/measure/thresholds.js';
import { prepareJob } from '../../coordinator/prepare/prepare-job.js';
import { ManifestHold, ManifestRecord } from '../../coordinator/record/manifest-record.js';
import { clockStartingAt } from '../../shared/generate/clock.js';
import { tableJob } from '../../shared/job/job.js';
import { ShardMeter } from '../../shared/measure/shard-meter.js';
import { SINK_TYPES } from '../../shared/sinks/index.js';
import { writeShard } from '../../worker/shard-task.js';
import { folderWith } from '../support/files.js';
import { settingsOf, TWO_FIELDS } from '../support/jobs.js';
import { range } from '../support/statistics.js';
import { startCoordinator, startWorker } from './actors.js';
import { Broker } from './network.js';
import { recordOf } from './storage.js';
import { Process, World } from './world.js';

// The real coordinator, claim loop and shard task on a fake clock. The sink is a server that takes rows as they come.

setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc');

/** `serve` gives the time at which the server has acknowledged some rows, and sees when they arrive. */
async function simulate(
  counts,
  { workers = 3, serve = (now) => now + 2, failIf = [], script = () => {}, onDisk = false },
) {
  const world = new World('pace');
  const broker = new Broker(world);
  const folder = folderWith({ 'things.json': { Fields: TWO_FIELDS } });
  const { job } = await prepareJob({
    modelFile: join(folder, 'things.json'),
    sinkNames: ['kafka'],
    counts,
    seed: '1',
    clock: clockStartingAt(0),
    presets: [],
    environment: {},
    flags: settingsOf({ 'kafka.brokers': 'unused' }),
  });
  const addWorker = () => {
    const process = new Process(world, `worker${world.random()}`);
    const { timers } = process;
    const start = (whole, { shard, plan, originMs, startMs }) => {
      const batch = {};
      const generator = { batchRows: 1024, fill: (firstRow, count) => Object.assign(batch, { firstRow, count }) };
      const openShard = async ({ onStored }) => {
        let acknowledged;
        return {
          nextRow: shard.firstRow,
          bytes: 0,
          write: async () => {
            const { firstRow, count } = batch;
            acknowledged = process
              .sleep(Math.ceil(serve(world.now, count) - world.now))
              .then(() => onStored(firstRow, firstRow + count));
          },
          flush: async () => {},
          commit: () => acknowledged.then(() => ({ sink: 'kafka', rows: shard.rows, bytes: 0, files: [] })),
        };
      };
      const meter = new ShardMeter(1, originMs, timers);
      const pipeline = { job: tableJob(whole, 0), generator, writers: [{ openShard }] };
      const outcome = writeShard(pipeline, shard, () => {}, { plan, meter, startMs, timers }).then((receipts) => ({
        receipts,
        measures: meter.measures(),
      }));
      return { outcome, progress: () => ({ rows: 0, bytes: 0 }), cancel: () => {} };
    };
    return { process, drain: startWorker(process, broker, { threads: 1, start }) };
  };
  const fleet = range(1, workers).map(addWorker);
  const coordinator = new Process(world, 'coordinator');
  const sinks = [[(await SINK_TYPES.find(({ name }) => name === 'null').load())({ job: tableJob(job, 0) })]];
  const record = onDisk
    ? new ManifestRecord(new ManifestHold(join(folder, 'manifest')), job, {
        modelFile: '',
        lookupFiles: [],
        startedAt: '',
      })
    : recordOf(coordinator, job, { entries: [], synced: 0 });
  const enough = new AbortController();
  const meter = new RunMeter(job, coordinator.timers, failIf.map(parseThreshold));
  const planned = { job, sinks, record, meter, enough: enough.signal, start: { prepare: {} } };
  script({ world, fleet, addWorker, enough });
  let result;
  void startCoordinator(coordinator, broker, planned, { interrupted: new AbortController().signal }).then(
    (value) => (result = value),
    (error) => (result = error),
  );
  await world.runUntil(() => result);
  expect(result.verdict, String(result)).toMatchObject({
    status: 'verified',
    sinks: [{ rows: result.job.tables[0].plan.rows }],
  });
  return { ...result.measures, plan: result.job.tables[0].plan };
}

/** The rows that reach the server in each window, from the first row on. */
async function arrivals(counts, options, windowMs = 1000) {
  const windows = [];
  let first;
  const serve = (now, rows) => {
    first ??= now;
    const position = Math.floor((now - first) / windowMs);
    windows[position] = (windows[position] ?? 0) + rows;
    return now + 2;
  };
  const measures = await simulate(counts, { ...options, serve });
  return { windows: Array.from(windows, (rows) => rows ?? 0), measures };
}

function expectWithinTwoPercent(windows, targets) {
  expect(
    windows.slice(0, targets.length).map((rows, n) => Math.abs(rows / targets[n] - 1) <= 0.02 || [n, rows, targets[n]]),
  ).toEqual(targets.map(() => true));
}

const steady = (rate, seconds) => Array(seconds).fill(rate);

test.each([
  ['200k', 10, 3, steady(200_000, 10)],
  ['5', 20, 12, steady(5, 20)],
  ['1', 20, 30, steady(1, 20)],
  ['1000', 20, 1, steady(1000, 20)],
  ['10k:5s,50k:5s,2k', 15, 3, [...steady(10_000, 5), ...steady(50_000, 5), ...steady(2000, 5)]],
  ['1k..101k', 20, 3, range(0, 19).map((second) => 1000 + 5000 * (second + 0.5))],
  ['20k..0', 10, 3, range(0, 9).map((second) => 20_000 - 2000 * (second + 0.5))],
])('--rate %s is within 2 percent in each of %i seconds on %i workers', async (rate, seconds, workers, targets) => {
  const { windows, measures } = await arrivals({ rate, duration: `${seconds}s` }, { workers });
  expectWithinTwoPercent(windows, targets);
  expect(measures.limit).toBe('rate');
});

test('at 100 rows a second, every tenth of a second has about 10', async () => {
  const { windows } = await arrivals({ rate: '100', duration: '10s' }, {}, 100);
  expect(windows.slice(0, 100).filter((rows) => Math.abs(rows - 10) > 1)).toEqual([]);
});

test('the rate holds while a worker leaves and another joins every second', async () => {
  const script = ({ world, fleet, addWorker }) => {
    for (const second of range(2, 20))
      world.after(1000 * second + world.between(0, 999), () => {
        fleet.push(addWorker());
        fleet.shift().drain();
      });
  };
  const { windows, measures } = await arrivals({ rate: '50k', duration: '20s' }, { script });
  expectWithinTwoPercent(windows, steady(50_000, 20));
  expect(measures.workers.length).toBeGreaterThan(15);
});

test("a killed worker's shard alone comes late, and shows in the latency", async () => {
  const script = ({ world, fleet }) => world.after(6000, () => (fleet[0].process.isAlive = false));
  const { windows, measures } = await arrivals({ rate: '10k', duration: '30s' }, { script });
  expect(windows.slice(0, 30).filter((rows) => Math.abs(rows / 10_000 - 1) > 0.02).length).toBeLessThanOrEqual(4);
  expect(measures.sinks[0].latency.max).toBeGreaterThan(8000);
  expect(measures.sinks[0].latency.p90).toBeLessThan(10);
  expect(measures.workers.reduce((sum, { repeats }) => sum + repeats, 0)).toBeGreaterThanOrEqual(1);
});

test("a run that has to wait for a killed worker's shard after its last one has not ended on schedule", async () => {
  const script = ({ world, fleet }) => world.after(6000, () => (fleet[0].process.isAlive = false));
  const { limit, lagMs, seconds } = await simulate({ rate: '10k', duration: '8s' }, { script });
  expect(seconds).toBeGreaterThan(12);
  expect(lagMs).toBeCloseTo(1000 * (seconds - 8), -1);
  expect(limit).not.toBe('rate');
});

test('a pause longer than any patience is no stall', async () => {
  const { windows } = await arrivals({ rate: '10:1s,0:2m,10:1s' }, {});
  expect(windows.filter(Boolean)).toEqual([10, 10]);
});

test('a server that is frozen for 2 of 20 s costs a tenth of the rows, though few were sent to it then', async () => {
  const serve = (now) => (now >= 8000 && now < 10_000 ? 10_000 : now) + 2;
  const { sinks, broken } = await simulate(
    { rate: '10k', duration: '20s' },
    { workers: 1, serve, failIf: ['p99>200ms', 'p50>200ms'] },
  );
  // Their waits are spread evenly from 2 s down to none.
  expect(sinks[0].latency.p99).toBeCloseTo(1800, -2);
  expect(sinks[0].latency.max).toBeCloseTo(2000, -2);
  expect(broken).toEqual([expect.stringMatching(/^p99>200ms: for kafka it is 1.8 s/)]);
});

test.each([
  [[], 24_400, /behind/],
  [['p99>20ms'], 19_500, /p99>20ms/],
])('--find-limit with %j finds what a server of 25,000 rows a second holds', async (failIf, highestHeld, failure) => {
  let [freeAt, recent] = [0, []];
  // Above 20,000 it also answers late.
  const serve = (now, rows) => {
    freeAt = Math.max(now, freeAt) + rows / 25;
    recent = [...recent.slice(-19), [now, rows]];
    const rate = (1000 * recent.slice(1).reduce((sum, [, count]) => sum + count, 0)) / (now - recent[0][0]);
    return freeAt + (rate > 22_000 ? 30 : 1);
  };
  const { search } = await simulate({ findLimit: true, rate: '10k:4s' }, { serve, failIf });
  expect(search.highestHeld).toBe(highestHeld);
  expect(search.steps.at(-1).failure).toMatch(failure);
});

test("an hour's shards leave the memory flat, and the record of it short", async () => {
  const heaps = [];
  let startClocks;
  const script = ({ world, enough }) => {
    startClocks = () => {
      for (const minutes of [25, 59])
        world.after(60_000 * minutes, () => {
          collectGarbage();
          heaps.push(process.memoryUsage().heapUsed);
        });
      world.after(3_600_000, () => enough.abort());
    };
  };
  // The hour is counted from the first row, since the simulated clock runs on while the real disk is written.
  const serve = (now) => {
    startClocks?.();
    startClocks = undefined;
    return now + 1 + (now % 37);
  };
  const { plan, sinks } = await simulate({ rate: '40', forever: true }, { script, serve, onDisk: true });
  const shards = plan.rows / plan.rowsPerShard;
  expect(shards).toBeGreaterThan(14_000);
  expect(sinks[0].intervals.length).toBeLessThanOrEqual(600);
  expect(sinks[0].intervals.reduce((sum, [rows]) => sum + rows, 0)).toBe(plan.rows);
  console.log(`heap at 25 and 59 minutes: ${heaps.map((bytes) => (bytes / 1e6).toFixed(2)).join(' and ')} MB`);
  // A shard's report is over 500 bytes.
  expect((heaps[1] - heaps[0]) / ((34 / 60) * shards)).toBeLessThan(50);
});
