import { appendFileSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32, gunzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { shardAt, shardCount } from '../../../coordinator/run/plan.js';
import { createPipeline, writeShard } from '../../../worker/shard-task.js';
import { dataFiles, folderWith, namesIn } from '../../support/files.js';
import { encoded } from '../../support/generate.js';
import { jobFor, TWO_FIELDS, writeJob } from '../../support/jobs.js';

const PLAN = { rows: 25, rowsPerIteration: 10, rowsPerShard: 4 };
const KEEP = { overwrite: false, inputFiles: [] };

async function writeAll(job) {
  const pipeline = await createPipeline(job);
  const receipts = [];
  for (let index = 0; index < shardCount(job.plan); index++)
    receipts.push(...(await writeShard(pipeline, shardAt(job.plan, index), () => {})));
  return receipts;
}

async function written(settings = {}, plan = PLAN) {
  const { sinks, receipts, out } = await writeJob({ settings, plan });
  return { sink: sinks[0], receipts: receipts[0], out, read: (name) => readFileSync(join(out, name)) };
}

describe('files', () => {
  test('each iteration is one, with the Java name and one header', async () => {
    const { out, read } = await written();
    expect(namesIn(out)).toEqual(['things-0000000000.csv', 'things-0000000001.csv', 'things-0000000002.csv']);
    expect(read('things-0000000001.csv')).toEqual(encoded(TWO_FIELDS, 10, { firstRow: 10 }));
  });

  test('ONE_FILE_PER_ITERATION false gives one, also under gzip', async () => {
    const single = { ONE_FILE_PER_ITERATION: false, LOCAL_FILE_NAME: 'all (v1.*)' };
    expect((await written(single)).read('all (v1.*).csv')).toEqual(encoded(TWO_FIELDS, 25));
    expect(gunzipSync((await written({ ...single, TEXT_COMPRESSION: 'gzip' })).read('all (v1.*).csv.gz'))).toEqual(
      encoded(TWO_FIELDS, 25),
    );
  });

  test('a run of no rows gives the header alone', async () => {
    expect((await written({}, { rows: 0 })).read('things-0000000000.csv').toString()).toBe('id,word\n');
  });

  test("a receipt has the file's size and CRC-32", async () => {
    const { receipts, read } = await written({}, { rows: 3000 });
    const content = read('things-0000000000.csv');
    expect(receipts[0].files).toMatchObject([{ rows: 3000, bytes: content.length, checksum: crc32(content) }]);
  });

  test.each(['../up', 'a/b', 'a\\b', '', 'x'.repeat(201)])('the name %j is refused', async (name) => {
    await expect(jobFor({ settings: { LOCAL_FILE_NAME: name } })).rejects.toThrow(
      /LOCAL_FILE_NAME: .* cannot name a file/,
    );
  });
});

test('verification names each file that is missing, of another size, or extra', async () => {
  const { sink, receipts, out } = await written();
  rmSync(join(out, 'things-0000000000.csv'));
  appendFileSync(join(out, 'things-0000000001.csv'), '!');
  writeFileSync(join(out, 'things-0000000007.csv'), '');
  expect(await sink.verify(receipts)).toMatchObject({
    rows: 5,
    problems: [/0\.csv is missing/, /1\.csv has 99 bytes, but 98 were written/, /7\.csv is in no receipt/].map(
      (pattern) => expect.stringMatching(pattern),
    ),
  });
});

describe('earlier output', () => {
  const OTHERS = [
    'things-0000000000.json',
    'things-1.csv',
    'things-old-0000000000.csv',
    'things.csv',
    'things2-0000000000.csv',
  ];

  async function besideEarlier(settings = {}) {
    const { sinks, out } = await jobFor({ settings });
    mkdirSync(out);
    for (const name of ['things-0000000042.csv', ...OTHERS]) writeFileSync(join(out, name), 'old');
    return { sink: sinks[0], out };
  }

  test('is refused and left alone', async () => {
    const { sink, out } = await besideEarlier();
    await expect(sink.prepare(KEEP)).rejects.toThrow(/things-0000000042.csv already exists. Add --overwrite/);
    expect(namesIn(out)).toHaveLength(6);
  });

  test.each([
    [{}, true],
    [{ DELETE_PREVIOUS: true }, false],
  ])('is removed with %j and overwrite %s, and no other file is', async (settings, overwrite) => {
    const { sink, out } = await besideEarlier(settings);
    await sink.prepare({ ...KEEP, overwrite });
    expect(dataFiles(out)).toEqual(OTHERS);
  });

  test('is never removed if the run reads it', async () => {
    const { sink, out } = await besideEarlier();
    await expect(sink.prepare({ overwrite: true, inputFiles: [join(out, 'things-0000000042.csv')] })).rejects.toThrow(
      /is read by this run/,
    );
    expect(dataFiles(out)).toHaveLength(6);
  });
});

test('an attempt that starts after the run has ended writes nothing', async () => {
  const { job, sinks, out } = await jobFor();
  await sinks[0].prepare(KEEP);
  await sinks[0].abandon();
  await expect(writeAll(job)).rejects.toThrow(/the run has ended/);
  expect(namesIn(out)).toEqual([]);
});

test('a worker with a disk of its own writes whole files, which are not called verified', async () => {
  const { job, sinks } = await jobFor({
    settings: { ONE_FILE_PER_ITERATION: false },
    plan: { rows: 8, rowsPerIteration: 4, rowsPerShard: 4 },
  });
  await sinks[0].prepare(KEEP);
  const elsewhere = folderWith();
  const receipts = await writeAll({ ...job, outDir: elsewhere, coordinatorHost: 'another-host' });
  expect(namesIn(elsewhere)).toEqual(['things.part-0000000000.csv', 'things.part-0000000001.csv']);
  expect(readFileSync(join(elsewhere, 'things.part-0000000001.csv'))).toEqual(encoded(TWO_FIELDS, 4, { firstRow: 4 }));
  expect(await sinks[0].finish(receipts)).toEqual([expect.stringMatching(/does not share the output folder/)]);
  expect(await sinks[0].verify(receipts)).toMatchObject({
    rows: 0,
    problems: [0, 1].map(() => expect.stringMatching(/was not checked/)),
  });
});
