import { describe, expect, test } from 'vitest';
import { BufferedWriter } from '../../../shared/sinks/table/buffered-writer.js';
import { countVerdict } from '../../../shared/sinks/table/count-verdict.js';
import { findDifferences, withDeepCheck } from '../../../shared/sinks/table/deep-check.js';
import { DeepCheckTasks } from '../../../shared/sinks/table/deep-check-tasks.js';
import { hashRows } from '../../../shared/sinks/table/row-hashes.js';
import { callingMethods, localTaskRunner } from '../../../shared/sinks/task-runner.js';
import { range } from '../../support/statistics.js';

describe('a deep check', () => {
  const plan = { rows: 1000, rowsPerIteration: 100, rowsPerShard: 100 };
  const receipts = range(0, 9).map((shard) => ({ shard, firstRow: 100 * shard, rows: 100 }));
  const rowAt = (row) => [`key ${row}`, `value ${row}`];
  const allRows = () => range(0, 999).map(rowAt);
  const hash = (rows) =>
    hashRows(rows.length, (i) => ({ key: Buffer.from(rows[i][0]), content: rows[i].map((text) => Buffer.from(text)) }));

  /** A range is its own rows, and every scan starts over once. Even rows belong to the first of two groups. */
  function checkOf({ groupIds, generated = rowAt, ...more } = {}) {
    const batch = { firstRow: 0, count: 0 };
    const generator = {
      batch,
      *batches(firstRow, count) {
        for (let done = 0; done < count; done += 64)
          yield Object.assign(batch, { firstRow: firstRow + done, count: Math.min(64, count - done) });
      },
    };
    const tasks = new DeepCheckTasks(generator, {
      groups: groupIds && { ids: groupIds, ofRow: Int32Array.from({ length: 64 }, (_, i) => i % 2) },
      hashBatch: () => hash(range(batch.firstRow, batch.firstRow + batch.count - 1).map(generated)),
      scan: async (rows, begin) => {
        begin()(hash([['lost', 'attempt']]));
        begin()(hash(rows));
      },
    });
    return { plan, receipts, taskRunner: localTaskRunner(callingMethods(() => tasks)), isExact: true, ...more };
  }
  const counted = { rows: 1000, problems: [] };
  const verdictOn = (rows, options) =>
    withDeepCheck(counted, checkOf(options), {
      sent: 1000,
      held: rows.length,
      ranges: [rows.slice(0, 9), rows.slice(9)],
    });

  test.each([true, false])('passes equal rows in any order (exact: %s)', async (isExact) =>
    expect(await verdictOn(allRows().toReversed(), { isExact })).toEqual({ ...counted, damagedShards: [] }),
  );

  test('notices a row that is stored twice', async () =>
    expect((await verdictOn([...allRows(), rowAt(5)])).problems).toEqual([expect.stringContaining('too often')]));

  test('regenerates only the rows that have receipts', async () => {
    const options = { receipts: [receipts[1], receipts[3]] };
    const rows = [...range(100, 199), ...range(300, 399)].map(rowAt);
    expect((await verdictOn(rows, options)).problems).toEqual([]);
    expect((await verdictOn(rows.slice(0, -1), options)).problems).toEqual(['row 399 is missing']);
  });

  test('takes any row of a repeated key, and names the first if none is stored', async () => {
    const generated = (row) => [`key ${row % 2}`, `value ${row}`];
    const { problems } = await verdictOn([generated(500), ['key 1', 'other']], { generated, isExact: false });
    expect(problems).toEqual(['row 1 has other values']);
  });

  test.each([4000, 500, 70])('finds the same faults in two groups with %i keys in a pass', async (keysPerPass) => {
    const stored = allRows().with(777, ['key 777', 'other']).with(250, ['a stranger', 'value']);
    const groups = ['even', 'odd'].map((id, n) => ({
      id,
      rows: 500,
      ranges: [stored.filter((_, row) => row % 2 === n)],
    }));
    expect(await findDifferences(checkOf({ groupIds: ['even', 'odd'] }), groups, keysPerPass)).toMatchObject({
      missing: { count: 1, first: 250 },
      altered: { count: 1, first: 777 },
      extraKeys: 1,
      damagedShards: [2, 7],
    });
  });
});

test.each([
  [{ held: 10 }, { rows: 10, storedRows: 10, problems: [], notices: [] }],
  [{ held: 9 }, { rows: 9, storedRows: 9, problems: ['few'] }],
  [{ held: 11 }, { rows: 10, storedRows: 11, problems: ['many'] }],
  [
    { held: 3, heldBefore: 5 },
    { rows: 0, storedRows: 0, problems: ['few'] },
  ],
  [
    { held: 4, least: 1 },
    { rows: 10, storedRows: 4, problems: [], notices: ['inexact'] },
  ],
  [
    { held: 12, most: 20 },
    { rows: 10, storedRows: 12, problems: [], notices: ['inexact'] },
  ],
])('with 10 rows sent, the count %j gives %j', (count, verdict) =>
  expect(countVerdict({ sent: 10, ...count }, { tooFew: 'few', tooMany: 'many', inexact: 'inexact' })).toEqual(verdict),
);

describe('a buffered writer', () => {
  function writerOf(backgroundRequests, send) {
    const stored = [];
    const buffer = {
      add: () => range(0, 4).map((row) => ({ firstRow: row, endRow: row + 1, rows: 1, bytes: 10, send })),
      drain: () => [],
    };
    const request = { shard: { firstRow: 0 }, onStored: (row) => stored.push(row) };
    return { writer: new BufferedWriter('table', request, buffer, backgroundRequests), stored };
  }

  test.each([
    [0, 1],
    [3, 3],
  ])('with %i requests in the background has at most %i under way, and commits all', async (background, most) => {
    const underWay = { now: 0, most: 0 };
    const { writer, stored } = writerOf(background, async () => {
      underWay.most = Math.max(underWay.most, ++underWay.now);
      await new Promise(setImmediate);
      underWay.now--;
    });
    await writer.write({});
    expect(await writer.commit()).toEqual({ sink: 'table', rows: 5, bytes: 50, files: [] });
    expect(underWay).toEqual({ now: 0, most });
    expect(stored).toEqual(range(0, 4));
  });

  test('gives no receipt if a request in the background has failed', async () => {
    const { writer, stored } = writerOf(
      9,
      () => new Promise((_, reject) => setImmediate(reject, new Error('refused'))),
    );
    await writer.write({});
    await expect(writer.commit()).rejects.toThrow('refused');
    expect(stored).toEqual([]);
  });
});
