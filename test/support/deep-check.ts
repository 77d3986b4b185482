import { expect } from 'vitest';
import { shardAt } from '../../shared/job/plan.js';
import { createPipeline, writeShard } from '../../worker/shard-task.js';
import { DrivenSink } from './driven-sink.js';
import { jobFor } from './jobs.js';

const PLAN = { rows: 120_000, rowsPerIteration: 120_000, rowsPerShard: 120_000 };

/** Writes one large shard, and checks it deeply through tasks that pass as JSON to a sink of their own. */
export async function expectSeveralRemoteTasks(name, settings) {
  const [sink] = (await jobFor({ sinks: [name], plan: PLAN, settings })).sinks;
  await sink.prepare();
  const receipts = await sink.finish(
    await writeShard(await createPipeline(sink.workerJob), shardAt(PLAN, 0), () => {}),
  );
  const asJson = (value) => JSON.parse(JSON.stringify(value));
  async function check(job) {
    const remote = (await DrivenSink.open(job)).taskRunner;
    const tasks = {};
    const run = async (host, task) => {
      tasks[task[0]] = (tasks[task[0]] ?? 0) + 1;
      return asJson(await remote.run(host, asJson(task)));
    };
    return { tasks, ...(await sink.verify(receipts, { deep: true, taskRunner: { ...remote, run } })) };
  }

  const intact = await check(sink.workerJob);
  expect(intact).toMatchObject({ rows: PLAN.rows, problems: [], tasks: { digestGenerated: 3 } });
  expect(intact.tasks.digestStored).toBeGreaterThan(1);

  // With another seed, every regenerated row differs from the stored one.
  const differing = await check({ ...sink.workerJob, seed: 'another' });
  expect(differing).toMatchObject({ rows: 0, tasks: { hashGenerated: 3, hashStored: intact.tasks.digestStored } });
  expect(differing.problems).toEqual([expect.stringMatching(/^row 0 .*; so for 119,999 more$/)]);
}
