import { expect, test } from 'vitest';
import { threadsToStart } from '../../coordinator/launch/local/thread-count.js';
import { REAL_TIMERS } from '../../shared/util/timers.js';
import { Pace } from '../../worker/pace.js';

test.each([
  ['local sinks', { sinks: ['csv', 'null'] }, 0],
  ['a sink on a server', { sinks: ['csv', 's3-csv'] }, 1],
  ['a pace', { schedule: [] }, 1],
  ['a process that does other work', { ownsProcess: false }, 1],
  ['few bytes', { sinks: ['kafka'], ownsProcess: false, bytes: 1000 }, 0],
])('a run with one thread and %s starts as many as it needs', (_, given, threads) => {
  const { sinks = ['csv'], schedule, ownsProcess = true, bytes = 1e9 } = given;
  const plan = { rows: 1000, rowsPerIteration: 100, rowsPerShard: 100 };
  const job = { clock: { schedule }, tables: [{ plan, sinks: sinks.map((name) => ({ name })) }] };
  expect(threadsToStart({ job, bytes }, 1, ownsProcess)).toBe(threads);
});

test('the event loop runs after a slow batch, and not after each quick one', async () => {
  let now = 0;
  const pace = new Pace({}, 0, undefined, { ...REAL_TIMERS, wall: () => now });
  let hasRun = false;
  setImmediate(() => (hasRun = true));
  await pace.waitFor(0, {});
  expect(hasRun).toBe(false);
  now += 100;
  await pace.waitFor(1, {});
  expect(hasRun).toBe(true);
});
