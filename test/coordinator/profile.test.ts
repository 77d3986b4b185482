import { join } from 'node:path';
import { expect, test } from 'vitest';
import { prepareJob } from '../../coordinator/prepare/prepare-job.js';
import { binsOf } from '../../coordinator/report/page/bins.js';
import { profilesOf } from '../../coordinator/report/page/profile.js';
import { sampleOf } from '../../coordinator/report/page/sample.js';
import { clockStartingAt } from '../../shared/generate/clock.js';
import { ShardSet } from '../../shared/job/shard-set.js';
import { formatShare } from '../../shared/util/units.js';
import { folderWith } from '../support/files.js';
import { TWO_FIELDS } from '../support/jobs.js';
import { range } from '../support/statistics.js';

/** Each shard has 100,000 rows. */
async function profiles(model, stored, counts = { rows: 1_000_000 }) {
  const { job } = await prepareJob({
    modelFile: join(folderWith({ 'things.json': model }), 'things.json'),
    sinkNames: ['csv'],
    counts,
    seed: '1',
    clock: clockStartingAt(Date.parse('2026-01-31T12:00:00Z')),
    presets: [],
    environment: {},
    flags: [],
  });
  const shards = new ShardSet();
  for (const index of stored) shards.add(index);
  return profilesOf(job, shards);
}

test('a profile has only rows of stored shards, and gives times as dates', async () => {
  const Fields = [...TWO_FIELDS, { name: 'at', type: 'TIMESTAMP' }];
  const [{ storedRows, sampled, columns }] = await profiles({ Fields }, [1, 4]);
  expect([storedRows, sampled, columns[0].distinct]).toEqual([200_000, 10_000, 10_000]);
  expect(columns[0].caption).toMatch(/^100\d{3} to (499\d{3}|500000)$/);
  expect(columns[0].bars.slice(6, 14).map(({ rows }) => rows)).toEqual(Array(8).fill(0));
  expect(columns[2].caption).toBe('2026-01-31T12:00:00.100Z to 2026-01-31T12:00:00.499Z');
});

test('a table with no stored shard has no profile', async () => {
  const model = { Tables: ['a', 'b'].map((name) => ({ name, rows: 50, Fields: TWO_FIELDS })) };
  expect(await profiles(model, [], {})).toEqual([]);
  expect(await profiles(model, [1], {})).toMatchObject([{ name: 'b', storedRows: 50, sampled: 50 }]);
});

test('a sample does not keep step with a column that has a period', async () => {
  const Fields = [...TWO_FIELDS, { name: 'rest', type: 'INTEGER', formula: '${id} % 100' }];
  expect((await profiles({ Fields }, range(0, 9)))[0].columns[2].distinct).toBe(100);
});

test.each([1, 999, 10_000, 10_001, 15_007, 1e6 + 3])('a sample of %i rows takes each at most once', (total) => {
  const half = Math.ceil(total / 2);
  const ranges = [
    { firstRow: 0, rows: half },
    { firstRow: 1e12, rows: total - half },
  ];
  const size = Math.min(total, 10_000);
  const rows = [...sampleOf(ranges, total, size)].flatMap((each) =>
    range(each.firstRow, each.firstRow + each.rows - 1),
  );
  expect([rows.length, new Set(rows).size]).toEqual([size, size]);
  expect(rows.filter((row) => row >= half && !(row >= 1e12 && row < 1e12 + total - half))).toEqual([]);
});

test.each([
  ['1 to 21', range(1, 21)],
  ['0 to 100', range(0, 100)],
  ['tenths', range(0, 25).map((n) => n / 10)],
  ['prices in steps of 5 cents', range(1, 33).map((n) => (5 * n) / 100)],
  ['whole seconds', range(0, 29).map((n) => 1.7e12 + 1000 * n)],
  ['one value', [7]],
])('even data draws even bars: %s', (_, values) => {
  const bins = binsOf(values.flatMap((value) => Array(50).fill(value)));
  expect(bins.map(({ height }) => height)).toEqual(Array(Math.min(20, values.length)).fill(50));
});

test.each([
  [9960, '99.6%'],
  [9999, '99.99%'],
  [10_000, '100%'],
  [2512, '25%'],
  [4, '0.04%'],
  [0, '0%'],
])('%i of 10,000 is %s', (part, text) => expect(formatShare(part, 10_000)).toBe(text));
