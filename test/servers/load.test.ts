import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { expectFailure, expectSuccess, PATIENTLY } from '../support/commands.js';
import { manifestIn } from '../support/files.js';
import { TWO_FIELDS } from '../support/jobs.js';
import { killAll, sinkRuns } from '../support/sink-runs.js';

const Fields = [...TWO_FIELDS, { name: 'at', type: 'TIMESTAMP' }];
const START = Date.parse('2026-01-31T12:00:00Z');

function loadRuns(sinks = 'csv', settings = {}, model = { Fields }) {
  const runs = sinkRuns(sinks, settings, { model });
  const names = (out = runs.out) => readdirSync(out).filter((name) => !name.startsWith('_'));
  const contents = (out = runs.out) => names(out).map((name) => [name, readFileSync(join(out, name), 'latin1')]);
  return {
    ...runs,
    names,
    summary: async (...flags) => JSON.parse((await expectSuccess(runs.begin([...flags, '--json']).done)).stdout),
    bytes: () => names().reduce((sum, name) => sum + statSync(join(runs.out, name)).size, 0),
    rows: () =>
      contents()
        .flatMap(([name, text]) => (name.endsWith('csv') ? text.split('\n').slice(1, -1) : []))
        .map((line) => line.split(',')),
    async expectRerunTheSame() {
      await expectSuccess(runs.command('rerun', 'out', '--out', 'again').done);
      expect(JSON.stringify(contents(join(runs.cwd, 'again'))) === JSON.stringify(contents())).toBe(true);
    },
  };
}

const idsOf = (rows) => rows.map(([id]) => Number(id));
const upTo = (count) => Array.from({ length: count }, (_, n) => n + 1);

describe('a paced run', () => {
  test('of compressed files is resumed after a crash, with the bytes that a rerun gives', async () => {
    const runs = loadRuns('csv,avro,parquet', { TEXT_COMPRESSION: 'gzip' });
    const running = runs.begin(['--rate', '2k', '--duration', '4s']);
    const journal = join(runs.out, '_run.manifest.receipts');
    await vi.waitFor(() => expect(readFileSync(journal, 'utf8')).toContain('"index"'), PATIENTLY);
    await killAll(running);
    const { rows } = JSON.parse((await expectSuccess(runs.command('resume', 'out', '--json').done)).stdout);
    expect(rows).toBe(8000);
    await runs.expectRerunTheSame();
  });

  test("has its schedule's times, on workers too, and a repair or a rerun gives the same bytes", async () => {
    const runs = loadRuns('csv,avro,parquet');
    const { rows, measures } = await runs.summary('--rate', '10:500ms,4k:500ms', '--workers', '2');
    const due = [0, 100, 200, 300, 400, ...upTo(2000).map((n) => 500 + Math.floor((n - 1) / 4))];
    expect(runs.rows().map(([, , at]) => at - START)).toEqual(due);
    expect(measures.sinks.map(({ intervals }) => intervals.reduce((sum, [count]) => sum + count, 0))).toEqual([
      rows,
      rows,
      rows,
    ]);
    expect(manifestIn(runs.out)).toMatchObject({
      formatVersion: 3,
      clock: { schedule: [{ from: 10 }, { to: 4000, ms: 500 }] },
      measures,
    });
    for (const name of runs.names()) rmSync(join(runs.out, name));
    await expectSuccess(runs.command('rerun', 'out', '--shards', '0-1').done);
    await runs.expectRerunTheSame();
  });

  test.each(['csv', 'parquet'])('in bytes a second stores that much %s', async (sink) => {
    const runs = loadRuns(sink);
    await runs.summary('--rate', '4MB/s', '--duration', '500ms');
    expect(Math.abs(runs.bytes() / 2e6 - 1)).toBeLessThan(0.05);
  });

  test('exits with 1 for a threshold that is broken, and is verified all the same', async () => {
    const runs = loadRuns();
    const result = await runs.begin(['--rows', '10', '--fail-if', 'p99>1h', '--fail-if', 'csv.max>=0s']).done;
    expectFailure(result, 1, /Wrote and verified 10 rows[^]*error: the threshold csv.max>=0s: for csv it is/);
    expect(manifestIn(runs.out)).toMatchObject({
      verdict: { status: 'verified' },
      measures: { broken: [expect.any(String)] },
    });
  });

  test('finds no limit if its first step breaks a threshold', async () =>
    expectFailure(
      await loadRuns().begin(['--find-limit', '--rate', '100:200ms', '--fail-if', 'max>=0s']).done,
      1,
      /No rate held. At 100 rows\/s, max>=0s/,
    ));
});

describe('--size', () => {
  test.each([
    ['csv', '20MB', 20e6, {}],
    ['csv', '50kB', 50e3, { ONE_FILE_PER_ITERATION: false }],
    ['parquet', '5MB', 5e6, { ONE_FILE_PER_ITERATION: false }],
    ['orc,json', '8MiB', 2 ** 23, {}],
    ['json', '1MB', 1e6, { TEXT_COMPRESSION: 'gzip' }],
  ])('of %s is within 2 percent of %s, and rerun repeats it', async (sinks, size, bytes, settings) => {
    const runs = loadRuns(sinks, settings);
    await runs.summary('--size', size, '--threads', '4');
    expect(Math.abs(runs.bytes() / bytes - 1)).toBeLessThan(0.02);
    expect(manifestIn(runs.out).goal).toBeUndefined();
    await runs.expectRerunTheSame();
  });

  test('is still reached after a crash', async () => {
    const runs = loadRuns();
    const running = runs.begin(['--size', '3MB', '--rate', '40k', '--workers', '1']);
    await runs.reaches(4, Number.POSITIVE_INFINITY);
    await killAll(running);
    await expectSuccess(runs.command('resume', 'out').done);
    expect(Math.abs(runs.bytes() / 3e6 - 1)).toBeLessThan(0.02);
  });

  test('says so if it is too small to come near', async () =>
    expect((await loadRuns('parquet').summary('--size', '10B')).notices).toEqual([
      expect.stringMatching(/% of its --size/),
    ]));
});

describe('a run with no set end', () => {
  test('ends after --duration, in whole files of the rows that it records', async () => {
    const runs = loadRuns();
    const { rows, measures } = await runs.summary(
      '--duration',
      '50ms',
      '--rows-per-iteration',
      '300k',
      '--threads',
      '1',
    );
    expect(measures.seconds).toBeGreaterThanOrEqual(0.05);
    expect(manifestIn(runs.out).plan.rows).toBe(rows);
    await runs.expectRerunTheSame();
  });

  test('ends where its model does, and says so', async () => {
    const runs = loadRuns('csv', {}, { Fields: [{ name: 'id', type: 'INTEGER', min: 1, max: 1234, unique: true }] });
    expect(await runs.summary('--forever')).toMatchObject({
      rows: 1234,
      notices: [expect.stringMatching(/ended early/)],
    });
  });

  test.each(['SIGINT', 'SIGTERM'])('is verified after %s, also if that comes twice at once', async (signal) => {
    const runs = loadRuns('csv', { ONE_FILE_PER_ITERATION: false });
    const running = runs.begin(['--forever', '--rate', '100', '--json']);
    await runs.reaches(1, Number.POSITIVE_INFINITY);
    running.child.kill(signal);
    await vi.waitFor(() => expect(running.output.stderr).toMatch(/finished and verified/), {
      ...PATIENTLY,
      interval: 1,
    });
    running.child.kill(signal);
    const { rows } = JSON.parse((await expectSuccess(running.done)).stdout);
    expect(rows).toBeGreaterThanOrEqual(100);
    expect(idsOf(runs.rows())).toEqual(upTo(rows));
  });

  test('is closed by a resume with every shard that was ordered before the crash', async () => {
    const runs = loadRuns();
    const running = runs.begin(['--forever', '--rate', '100']);
    await vi.waitFor(() => expect(runs.names()).toHaveLength(1), PATIENTLY);
    await killAll(running);
    // A file whose receipt the crash took must not become a stranger.
    const journal = join(runs.out, '_run.manifest.receipts');
    writeFileSync(journal, readFileSync(journal, 'utf8').replace(/^{"index".*\n/gm, ''));
    const { rows } = JSON.parse((await expectSuccess(runs.command('resume', 'out', '--json').done)).stdout);
    expect(rows).toBeGreaterThanOrEqual(200);
    expect(idsOf(runs.rows())).toEqual(upTo(rows));
  });
});

test.each([
  [['--rate', 'fast'], /--rate.*not a rate/],
  [['--duration', '5'], /--duration.*not a length of time/],
  [['--size', '5MB', '--rows', '5'], /--size and --rows each say/],
  [['--forever', '--duration', '1s'], /--forever and --duration each say/],
  [['--forever', '--rate', '1..5'], /a ramp needs a length/],
  [['--find-limit', '--rate', '1..5:1s'], /first step alone/],
  [['--fail-if', 'p99'], /not a threshold/],
  [['--fail-if', 'kafka.p99>1s'], /kafka, which is no sink of this run/],
  [['--forever', '--server', '127.0.0.1:1'], /cannot be used with/],
])('%j is refused before anything is written', async (flags, message) => {
  const runs = loadRuns();
  expectFailure(await runs.begin(flags).done, 2, message);
  expect(readdirSync(runs.cwd)).toEqual(['things.json']);
});

test('of several tables, one has to be chosen, and it ends at its own rows or in time', async () => {
  const runs = loadRuns('null', {}, { Tables: ['a', 'b'].map((name) => ({ name, rows: 100, Fields })) });
  expectFailure(await runs.begin(['--rate', '1k']).done, 2, /Choose it with --table/);
  const rowsOf = async (...flags) => (await runs.summary('--table', 'b', ...flags)).rows;
  expect(
    await Promise.all([rowsOf('--rate', '1k', '--manifest', 'one'), rowsOf('--rate', '1k', '--duration', '30ms')]),
  ).toEqual([100, 30]);
  expectFailure(await runs.begin(['--table', 'b', '--size', '1MB']).done, 2, /needs a sink that stores bytes/);
});
