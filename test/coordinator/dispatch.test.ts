import { expect, test, vi } from 'vitest';
import { Dispatcher } from '../../coordinator/run/dispatch.js';
import { Fleet } from '../../coordinator/run/fleet.js';
import { Ledger } from '../../coordinator/run/ledger.js';
import { RunPlan } from '../../coordinator/run/run-plan.js';
import { MemoryQueue } from '../../shared/queue/memory-queue.js';
import { REAL_TIMERS } from '../../shared/util/timers.js';
import { jobFor, SILENT } from '../support/jobs.js';

async function dispatching(shards, stallMs = 60_000, orderedGroups = [[]]) {
  const { whole: job } = await jobFor({
    sinks: ['null'],
    plan: { rows: shards * 10, rowsPerIteration: 10, rowsPerShard: 10 },
  });
  const queue = new MemoryQueue();
  const entries = [];
  const ledger = new Ledger(new RunPlan(job.tables), (entry) => entries.push(entry));
  const done = new Dispatcher({
    job,
    queue,
    fleet: new Fleet(queue, REAL_TIMERS),
    timers: REAL_TIMERS,
    ledger,
    log: SILENT,
    stallMs,
    orderedGroups,
    signals: [],
    onProgress: () => {},
  }).dispatch();
  done.catch(() => {});
  const answer = (claim, outcome = {}) => {
    const receipts = [{ sink: 'null', rows: 10, bytes: 0, files: [] }];
    return claim.settle({ task: claim.task, worker: 'w1', receipts, ...outcome });
  };
  return { job, queue, ledger, entries, done, answer };
}

const failure = (isRetriable) => ({ receipts: [], failure: { message: 'the real cause', isRetriable } });

test('orders go out through a bounded window', async () => {
  const { queue, ledger, done, answer } = await dispatching(1000);
  await vi.waitFor(() => expect(queue.tasks).toHaveLength(64));
  for (let n = 0; n < 1000; n++) {
    expect(queue.tasks.length).toBeLessThanOrEqual(64);
    await answer(await queue.claim());
  }
  await done;
  expect(ledger.totals.rows).toBe(10_000);
});

test('a receipt that comes twice counts once, and a failure after it is ignored', async () => {
  const { queue, ledger, done, answer } = await dispatching(2);
  const first = await queue.claim();
  for (const outcome of [{}, {}, failure(false)]) await answer(first, outcome);
  expect(ledger.totals.rows).toBe(10);
  await answer(await queue.claim());
  await done;
  expect(ledger.totals.rows).toBe(20);
});

test('a passing failure is tried again', async () => {
  const { queue, entries, done, answer } = await dispatching(1);
  await answer(await queue.claim(), failure(true));
  await answer(await queue.claim());
  await done;
  expect(entries).toMatchObject([{ attempt: 2 }]);
});

test.each([
  [true, 3],
  [false, 1],
])('a failure with isRetriable %s ends the run with its real error at attempt %i', async (isRetriable, attempts) => {
  const { queue, done, answer } = await dispatching(1);
  for (let n = 0; n < attempts; n++) await answer(await queue.claim(), failure(isRetriable));
  await expect(done).rejects.toThrow(/^the real cause \(shard 0, .* worker w1/);
});

test.each([
  [{ receipts: [{ sink: 'null', rows: 9, bytes: 0, files: [] }] }, /with 9 rows in null, but the plan gives it 10/],
  [{ receipts: [] }, /with no rows in null/],
  [{ task: { shard: { index: 0, firstRow: 1, rows: 10 } } }, /rows that the plan does not give it/],
])('a receipt that disagrees with the plan fails the run (%#)', async (outcome, message) => {
  const { queue, done, answer } = await dispatching(1);
  await answer(await queue.claim(), outcome);
  await expect(done).rejects.toThrow(message);
});

test('a run whose workers have all gone ends', async () => {
  await expect((await dispatching(1, 200)).done).rejects.toThrow(/no worker has been heard from/);
});

test('a worker of another version counts for nothing, and is named', async () => {
  const { queue, done } = await dispatching(1, 300);
  const running = [{ epochId: 'its own', shardIndex: 0, rows: 0, bytes: 0 }];
  queue.announce({ worker: 'newer', version: '9.0.0', compatibility: 'p9g9', threads: 1, state: 'busy', running });
  await expect(done).rejects.toThrow(/no worker has been heard from.*worker newer is refused: it is Rowmill 9.0.0/);
});

test('with ordered groups, a shard waits for the one so many before it', async () => {
  const { queue, done, answer } = await dispatching(5, 60_000, [[2]]);
  const [first, second] = [await queue.claim(), await queue.claim()];
  await answer(second);
  expect(queue.tasks).toHaveLength(0);
  await answer(first);
  await vi.waitFor(() => expect(queue.tasks).toHaveLength(2));
  for (let n = 0; n < 3; n++) await answer(await queue.claim());
  await done;
});
