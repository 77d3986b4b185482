import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { JetStreamQueue } from '../../../shared/queue/jetstream-queue.js';
import { MemoryQueue } from '../../../shared/queue/memory-queue.js';
import { REAL_TIMERS } from '../../../shared/util/timers.js';
import { ClaimLoop } from '../../../worker/claim-loop.js';
import { ShardPool } from '../../../worker/shard-pool.js';
import { natsServer, PATIENTLY } from '../../support/commands.js';
import { jobFor, SILENT } from '../../support/jobs.js';

const ACK_WAIT_MS = 1500;

async function jetStream() {
  const queue = await JetStreamQueue.connect((await natsServer()).address, 'test', ACK_WAIT_MS);
  onTestFinished(() => queue.close());
  return queue;
}

const taskFor = ({ epochId }, rows = 10) => ({
  epochId,
  attempt: 1,
  table: 0,
  shard: { index: 2 ** 40, firstRow: 2 ** 53 - 1 - rows, rows },
});

describe.each([
  ['memory', async () => new MemoryQueue()],
  ['JetStream', jetStream],
])('the %s queue', (name, open) => {
  test('carries a job with its lookup file and exact bounds, a task and a report', async () => {
    const queue = await open();
    // The lookup is larger than one NATS message.
    const files = { 'l.csv': `k\n${Array.from({ length: 5000 }, (_, n) => `é${n}`.padEnd(400, '.')).join('\n')}` };
    const fields = [
      { name: 'k', type: 'CSV', file: 'l.csv', field: 'k' },
      { name: 'n', type: 'LONG', min: '9007199254740993' },
    ];
    const { whole: job } = await jobFor({ fields, files });
    job.clock.startMs = -5;
    const reports = [];
    const run = await queue.openRun(job, (report) => reports.push(report));
    await run.publish(taskFor(job));

    const claim = await queue.claim();
    expect(claim).toMatchObject({ task: taskFor(job), delivery: 1 });
    const { lookups, ...received } = await queue.job(job.epochId);
    // Secrets do not leave their process.
    expect({ ...received, lookups: job.lookups }).toEqual({
      ...job,
      secrets: name === 'JetStream' ? undefined : job.secrets,
    });
    for (const part of ['data', 'offsets'])
      expect(
        Buffer.compare(...[lookups, job.lookups].map(([{ columns }]) => Buffer.from(columns[0].values[part].buffer))),
      ).toBe(0);

    const file = { name: 'f', firstRow: 0, rows: 10, bytes: 2 ** 40, checksum: 2 ** 32 - 1, isPart: false, host: '' };
    const report = {
      task: claim.task,
      worker: 'w',
      receipts: [{ sink: 'csv', rows: 10, bytes: 2 ** 40, files: [file] }],
    };
    await claim.settle(report);
    await vi.waitFor(() => expect(reports).toEqual([report]), PATIENTLY);
  });

  test('withdraws the job and tasks of a run that ends, and tells the workers', async () => {
    const queue = await open();
    const ended = (await jobFor()).whole;
    const other = (await jobFor()).whole;
    const told = [];
    queue.onRunEnded((epochId) => told.push(epochId));
    const runs = [await queue.openRun(ended, () => {}), await queue.openRun(other, () => {})];
    await runs[0].publish(taskFor(ended));
    await runs[1].publish(taskFor(other));
    await runs[0].end();
    expect([await queue.isOpen(ended.epochId), await queue.isOpen(other.epochId)]).toEqual([false, true]);
    expect(await queue.job(ended.epochId)).toBeUndefined();
    expect((await queue.claim()).task.epochId).toBe(other.epochId);
    expect(told).toEqual([ended.epochId]);
  });

  test('carries a remote task to the worker that it names, and its result or error back', async () => {
    const queue = await open();
    const { whole: job } = await jobFor();
    queue.onRemoteTask('host.example *', async ({ sink, task }) =>
      task ? [sink, task] : Promise.reject(new Error('no task')),
    );
    expect(await queue.ask('host.example *', { job, sink: 2, task: { é: 2 ** 40 } })).toEqual([2, { é: 2 ** 40 }]);
    await expect(queue.ask('host.example *', { job, sink: 0, task: null })).rejects.toThrow('no task');
    await expect(queue.ask('absent', { job, sink: 0, task: 1 })).rejects.toThrow(/absent/);
  });
});

test("a silent worker's task is delivered again", async () => {
  const queue = await jetStream();
  const { whole: job } = await jobFor();
  await (await queue.openRun(job, () => {})).publish(taskFor(job));
  await queue.claim();
  await vi.waitFor(
    async () => expect(await queue.claim()).toMatchObject({ task: taskFor(job), delivery: 2 }),
    PATIENTLY,
  );
});

test('a shard that keeps a thread busy for three ack waits runs once, and stops when its run ends', async () => {
  const queue = await jetStream();
  const { whole: job } = await jobFor({ sinks: ['null'], plan: { rows: 2 ** 53 - 1, rowsPerIteration: 2 ** 53 - 1 } });
  const pool = new ShardPool(2);
  onTestFinished(() => pool.close());
  const start = vi.spyOn(pool, 'start');
  const stop = new AbortController();
  const working = new ClaimLoop({ name: 'w', queue, runner: pool, log: SILENT, timers: REAL_TIMERS }).run(stop.signal);
  const run = await queue.openRun(job, () => {});
  await run.publish(taskFor(job, 1e14));
  await sleep(3.2 * ACK_WAIT_MS);
  expect(start).toHaveBeenCalledTimes(1);
  expect(start.mock.results[0].value.progress().rows).toBeGreaterThan(0);
  await run.end();
  stop.abort();
  await working;
});
