import { expect, test } from 'vitest';
import { createPipeline, writeShard } from '../../worker/shard-task.js';
import { jobFor } from '../support/jobs.js';

test('each sink gets the rows from where it says to go on, in batches that keep to one iteration', async () => {
  const { job } = await jobFor({ sinks: ['null'], plan: { rows: 100, rowsPerIteration: 20 } });
  const { generator } = await createPipeline(job);
  const resumingAt = (nextRow) => ({
    openShard: async () => {
      const seen = [];
      return {
        nextRow,
        bytes: 0,
        write: async (batch) => seen.push([batch.firstRow, batch.count]),
        commit: async () => seen,
      };
    },
  });
  const seen = await writeShard(
    { job, generator, writers: [25, 33, 60].map(resumingAt) },
    { index: 0, firstRow: 20, rows: 40 },
    () => {},
  );
  expect(seen).toEqual([
    [
      [25, 8],
      [33, 7],
      [40, 20],
    ],
    [
      [33, 7],
      [40, 20],
    ],
    [],
  ]);
});

test('the memory that a thread holds does not grow with the shard', async () => {
  const fields = [
    { name: 'blob', type: 'BLOB' },
    { name: 'mail', type: 'EMAIL' },
    { name: 'text', type: 'STRING', formula: '"${mail}!"' },
  ];
  const { job } = await jobFor({ fields, sinks: ['null'], plan: { rows: 1000, rowsPerIteration: 1000 } });
  const pipeline = await createPipeline(job);
  const sizeAfter = async (rows) => {
    await writeShard(pipeline, { index: 0, firstRow: 0, rows }, () => {});
    return pipeline.generator.batch.arena.bytes.length;
  };
  const small = await sizeAfter(3);
  expect(await sizeAfter(300)).toBe(small);
  expect(small).toBeLessThan(10e6);
});
