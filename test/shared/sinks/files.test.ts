import { appendFileSync, existsSync, mkdirSync, readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { crc32, gunzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { shardAt, shardCount } from '../../../shared/job/plan.js';
import { createPipeline, writeShard } from '../../../worker/shard-task.js';
import { DrivenSink, KEEP, numbered } from '../../support/driven-sink.js';
import { dataFiles, digests, folderWith, namesIn } from '../../support/files.js';
import { encoded } from '../../support/generate.js';
import { jobFor, TWO_FIELDS, writeJob } from '../../support/jobs.js';

const PLAN = { rows: 25, rowsPerIteration: 10, rowsPerShard: 4 };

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
    damagedShards: [0, 1, 2, 3, 4, 5],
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

  const SERIES = ['things-0000000000.csv', 'things-0000000001.csv', 'things-0000000002.part-0000000007.csv'];

  async function besideEarlier(settings = {}, names = SERIES) {
    const { sinks, out } = await jobFor({ settings });
    for (const name of [...names, ...OTHERS]) {
      mkdirSync(dirname(join(out, name)), { recursive: true });
      writeFileSync(join(out, name), 'old');
    }
    return { sink: sinks[0], out };
  }

  test('is refused and left alone', async () => {
    const { sink, out } = await besideEarlier();
    await expect(sink.destination.preflight(KEEP)).rejects.toThrow(
      /0000000000.csv already exists \(and 2 more like it\). Add --overwrite/,
    );
    expect(namesIn(out)).toHaveLength(8);
  });

  test.each([
    [{}, true],
    [{ DELETE_PREVIOUS: true }, false],
  ])('is set aside with %j and overwrite %s, and no other file is', async (settings, overwrite) => {
    const { sink, out } = await besideEarlier(settings);
    expect(await sink.destination.preflight({ ...KEEP, overwrite })).toEqual({ setAsideFiles: 3 });
    await sink.prepare({ ...KEEP, overwrite });
    expect(dataFiles(out)).toEqual(OTHERS);
    expect(await sink.destination.files.setAside()).toMatchObject({ files: 3, bytes: 9 });
    await sink.destination.files.discardEarlier(sink.taskRunner, overwrite);
    expect(namesIn(out)).toEqual([expect.stringMatching(/^_staging/), ...OTHERS]);
  });

  test.each([
    [{}, ['things-0000000001.csv'], ['things-0000000001.csv']],
    [{}, ['things-0000000000.csv', 'things-0000000002.csv'], ['things-0000000002.csv']],
    [{}, ['things-00000000000.csv', 'things-0000000000.csv'], ['things-00000000000.csv']],
    [
      { PARTITION_BY: 'word' },
      [
        'word=a/things-0000000000.csv',
        'word=b/things-0000000001.csv',
        'word=a/things-0000000002.csv',
        'word=c/things-0000000004.csv',
      ],
      ['word=c/things-0000000004.csv'],
    ],
    [
      { ONE_FILE_PER_ITERATION: false, LOCAL_FILE_NAME: 'all' },
      ['all.part-0000000000.csv', 'all.part-0000000001.csv', 'all.part-0000000003.csv'],
      ['all.part-0000000003.csv'],
    ],
  ])('ends at the first gap in its series, with %j and %j', async (settings, names, left) => {
    const { sink, out } = await besideEarlier(settings, names);
    await sink.prepare({ ...KEEP, overwrite: true });
    expect(names.filter((name) => existsSync(join(out, name)))).toEqual(left);
  });

  test('is never moved if the run reads it', async () => {
    const { sink, out } = await besideEarlier();
    await expect(sink.destination.preflight({ overwrite: true, inputFiles: [join(out, SERIES[1])] })).rejects.toThrow(
      /is read by this run/,
    );
    expect(dataFiles(out)).toHaveLength(8);
  });
});

test('an attempt that starts after the run has ended writes nothing', async () => {
  const { job, sinks, out } = await jobFor();
  await sinks[0].prepare(KEEP);
  await sinks[0].destination.cleanUp();
  await expect(writeAll(job)).rejects.toThrow(/the run has ended/);
  expect(namesIn(out)).toEqual([]);
});

test.each(['a resume', 'another run'])('an attempt that is under way when %s begins cannot publish', async (what) => {
  const { job, sinks, out } = await jobFor();
  await sinks[0].prepare(KEEP);
  const stale = await createPipeline(job);
  const writer = await stale.writers[0].openShard({ shard: shardAt(job.plan, 0), plan: job.plan, onStored() {} });
  await writer.write(stale.generator.fill(0, 100));
  const isResume = what === 'a resume';
  const next = await DrivenSink.open({ ...job, epochId: 'next', runId: isResume ? job.runId : 'other' });
  await (isResume ? next.recover([]) : next.prepare(KEEP));
  await expect(writer.commit()).rejects.toThrow(/cannot write/);
  await sinks[0].destination.cleanUp();
  expect(namesIn(out)).toEqual([expect.stringMatching(/^_staging/)]);
  await next.destination.cleanUp();
  expect(namesIn(out)).toEqual([]);
});

test('the parts of an unfinished run are refused as its files would be', async () => {
  const { job, sinks, out } = await jobFor({ plan: PLAN });
  await sinks[0].prepare(KEEP);
  await writeAll(job);
  await sinks[0].destination.cleanUp();
  const other = await DrivenSink.open({ ...job, runId: 'other' });
  await expect(other.destination.preflight(KEEP)).rejects.toThrow(
    /an unfinished run has parts of .*"coordinator resume"/,
  );
  await other.prepare({ ...KEEP, overwrite: true });
  expect(namesIn(out)).toHaveLength(2);
  await other.destination.files.discardEarlier(other.taskRunner, true);
  expect(namesIn(out)).toEqual([expect.stringMatching(/-other$/)]);
});

describe.each(['csv', 'parquet'])('a %s file in parts', (format) => {
  const options = {
    sinks: [format],
    settings: { ONE_FILE_PER_ITERATION: false },
    plan: { ...PLAN, rowsPerIteration: 25 },
  };

  async function stored() {
    const { job, sinks, out } = await jobFor(options);
    await sinks[0].prepare(KEEP);
    const receipts = await writeAll(job);
    const next = await DrivenSink.open({ ...job, epochId: 'next' });
    return { job, sink: sinks[0], out, receipts, next, staging: join(out, namesIn(out)[0]) };
  }

  test.each([0, 1, 2, 5, 6])('whose join stops after %i parts is joined with no shard written again', async (parts) => {
    const { sink, out, receipts, next } = await stored();
    let steps = 0;
    const signal = { aborted: true, throwIfAborted: () => expect(steps++, 'stopped').toBeLessThan(parts) };
    await expect(sink.finish(receipts, { ...sink.taskRunner, signal })).rejects.toThrow('stopped');
    expect(dataFiles(out)).toEqual([]);
    expect(await next.recover(receipts)).toEqual([]);
    await next.finish(receipts);
    expect(digests(out)).toEqual(digests((await writeJob(options)).out));
  });

  test.each([1, 2, 7])('is the same after %i parts were merged, a late attempt and a resume', async (count) => {
    const { job, sink, out, receipts, next, staging } = await stored();
    for (const { files } of receipts.slice(0, count)) await sink.destination.merge(files[0]);
    expect(namesIn(staging).filter((name) => /^from-row-\d+$/.test(name))).toHaveLength(7 - count);
    await writeShard(await createPipeline(job), shardAt(job.plan, 0), () => {});
    expect(await next.recover(receipts)).toEqual([]);
    await next.finish(receipts);
    expect(namesIn(out)).toEqual([`things.${format}`]);
    expect(digests(out)).toEqual(digests((await writeJob(options)).out));
  });

  test('has the merged parts written again if what they went into is gone', async () => {
    const { sink, receipts, next, staging } = await stored();
    for (const shard of [0, 1, 3]) await sink.destination.merge(receipts[shard].files[0]);
    rmSync(join(staging, 'from-row-0.joining'));
    expect(await next.recover(receipts)).toEqual([0, 1]);
  });

  test('has just the parts written again that are gone or short', async () => {
    const { receipts, next, staging } = await stored();
    rmSync(join(staging, 'from-row-4'));
    truncateSync(join(staging, 'from-row-16'), 3);
    expect(await next.recover(receipts)).toEqual([1, 4]);
  });
});

describe("on workers' own disks", () => {
  /** Hosts a and b have a disk each; `twin` sees the disk of a. */
  async function spread() {
    const { job, sinks } = await jobFor({
      settings: { ONE_FILE_PER_ITERATION: false },
      plan: { rows: 8, rowsPerIteration: 4, rowsPerShard: 4 },
    });
    await sinks[0].prepare(KEEP);
    const folders = { a: folderWith(), b: folderWith() };
    const pipelines = {};
    for (const [host, outDir] of Object.entries({ ...folders, twin: folders.a }))
      pipelines[host] = await createPipeline({ ...job, outDir, hasOwnDisk: true });
    const writeOn = async (host, index) => {
      const [receipt] = await writeShard(pipelines[host], shardAt(job.plan, index), () => {});
      return { ...receipt, files: receipt.files.map((file) => ({ ...file, host })) };
    };
    const reaching = (...hosts) => ({
      ...sinks[0].taskRunner,
      hosts: async () => hosts,
      run: async (host, task) => (await DrivenSink.open(pipelines[host].job)).taskRunner.run('', task),
    });
    return {
      sink: sinks[0],
      folders,
      writeOn,
      reaching,
      receipts: numbered([await writeOn('a', 0), await writeOn('b', 1)]),
    };
  }

  test('shards are whole files, which are never called verified unless a worker has checked them', async () => {
    const { sink, folders, receipts, reaching } = await spread();
    expect(readFileSync(join(folders.b, 'things.part-0000000001.csv'))).toEqual(
      encoded(TWO_FIELDS, 4, { firstRow: 4 }),
    );
    expect((await sink.commit(receipts, reaching())).notices).toEqual(
      ['a', 'b'].map((host) => expect.stringContaining(`${host} does not share the output folder`)),
    );
    expect(await sink.verify(receipts, { deep: true, taskRunner: reaching('a') })).toMatchObject({
      rows: 4,
      problems: [expect.stringMatching(/^things.part-0000000001.csv was not checked: it is on the disk of b/)],
    });
    expect(await sink.verify(receipts, { deep: true, taskRunner: reaching('a', 'b', 'twin') })).toMatchObject({
      rows: 8,
      problems: [],
    });
  });

  test('a shard that ran on two disks stays on one, and a disk that two hosts see is one disk', async () => {
    const { sink, folders, receipts, reaching, writeOn } = await spread();
    await writeOn('b', 0);
    await sink.commit(receipts, reaching('b', 'twin'));
    expect(dataFiles(folders.b), 'no copy goes while the host of the receipt is out of reach').toHaveLength(2);
    await sink.commit(receipts, reaching('twin', 'a', 'b'));
    expect([folders.a, folders.b].map(dataFiles)).toEqual([
      ['things.part-0000000000.csv'],
      ['things.part-0000000001.csv'],
    ]);
  });

  test('an earlier file that is in the way there is kept, and can be brought back', async () => {
    const { sink, folders, receipts, reaching, writeOn } = await spread();
    const [first, second] = ['things.part-0000000000.csv', 'things.part-0000000001.csv'];
    writeFileSync(join(folders.a, second), 'earlier, and in no way');
    rmSync(join(folders.a, first));
    writeFileSync(join(folders.a, first), 'earlier');
    await writeOn('a', 0);
    await sink.commit(receipts, reaching('a', 'b'));
    expect(await sink.verify(receipts, { deep: true, taskRunner: reaching('a', 'b') })).toMatchObject({
      rows: 8,
      problems: [],
    });
    expect(await sink.destination.files.discardEarlier(reaching('a', 'b'), false)).toEqual([
      expect.stringMatching(/earlier files that had this run's names are kept in a:.*_replaced-/),
    ]);
    await sink.destination.files.removeOwn(receipts, reaching('a', 'b'), 0);
    expect(await sink.destination.files.bringBackEarlier(reaching('a', 'b'))).toBe(2);
    expect(dataFiles(folders.a).map((name) => readFileSync(join(folders.a, name), 'utf8'))).toEqual([
      'earlier',
      'earlier, and in no way',
    ]);
    expect(dataFiles(folders.b)).toEqual([]);
  });

  test("a worker touches no file but the run's", async () => {
    const { reaching, folders } = await spread();
    writeFileSync(join(folders.a, 'notes.txt'), 'mine');
    await expect(reaching().run('a', ['remove', ['notes.txt']])).rejects.toThrow(/not a file of this run/);
    expect(dataFiles(folders.a)).toContain('notes.txt');
  });
});
