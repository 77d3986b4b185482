import { statSync } from 'node:fs';
import { DuckDBInstance } from '@duckdb/node-api';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { SnappyValues } from '../../../shared/formats/columnar/snappy-values.js';
import { csvText, duckdb } from '../../support/duckdb.js';
import { PATH_ROWS, writeEncoderPaths } from '../../support/encoder-paths.js';
import { folderWith } from '../../support/files.js';
import { CODECS, writeTable } from '../../support/formats.js';
import { range } from '../../support/statistics.js';
import { canonical, EDGE_ROW_COUNTS, edgeTable } from '../../support/tables.js';

const SMALL = { PARQUET_PAGE_SIZE: 2000, PARQUET_DICTIONARY_PAGE_SIZE: 3000, PARQUET_ROW_GROUP_SIZE: 1_500_000 };
const RAW = {
  date: (value) => value.days,
  timestamp: (value) => value.micros / 1000n,
  ...Object.fromEntries(['', 'small_', 'wide_', 'widest_'].map((size) => [`${size}decimal`, (value) => value.value])),
  binary: (value) => value.bytes,
};
const write = (table, options) => writeTable(folderWith(), 't', 'parquet', table, options);

async function expectReadBack(table, options) {
  const instance = await DuckDBInstance.create();
  const columns = (await (await instance.connect()).runAndReadAll(`FROM '${write(table, options)}'`)).getColumns();
  instance.closeSync();
  const wrong = table.filter(({ type, values }, n) => {
    const read = (columns[n] ?? []).map((value) => (value === null ? null : (RAW[type]?.(value) ?? value)));
    return (
      read.length !== values.length ||
      read.some((value, row) => value !== values[row] && canonical(type, value) !== canonical(type, values[row]))
    );
  });
  expect(wrong.map(({ name }) => name)).toEqual([]);
}

describe('DuckDB reads back every type and shape', () => {
  test.each(EDGE_ROW_COUNTS)('of %i rows', (rows) =>
    expectReadBack(edgeTable(rows), { PARQUET_COMPRESSION: CODECS.parquet[rows % 4] }),
  );
  test('with small pages, dictionaries and row groups', () => expectReadBack(edgeTable(12_000), SMALL));
  test('with any row count, codec and sizes', async () => {
    const size = fc.integer({ min: 4, max: 18 }).map((bits) => 2 ** bits);
    const options = fc.record({
      PARQUET_COMPRESSION: fc.constantFrom('snappy', 'zstd', 'none'),
      PARQUET_PAGE_SIZE: size,
      PARQUET_DICTIONARY_PAGE_SIZE: size,
      PARQUET_ROW_GROUP_SIZE: size.map((bytes) => 4096 * bytes),
    });
    await fc.assert(
      fc.asyncProperty(fc.nat(300), options, (rows, chosen) => expectReadBack(edgeTable(rows), chosen)),
      { seed: 1, numRuns: 20 },
    );
  });
  test('with no dictionaries', () => expectReadBack(edgeTable(3000), { PARQUET_DICTIONARY_ENCODING: false }));
  test('with a row group for each row', () => expectReadBack(edgeTable(20), { PARQUET_ROW_GROUP_SIZE: 1 }));
  test('with runs of nulls and of ids of every length', () => {
    const values = range(1, 140).flatMap((length) =>
      range(1, length).map(() => [null, length, length % 5][length % 3]),
    );
    return expectReadBack([{ name: 'n', type: 'int32', nullable: true, values }]);
  });
  test('with ids of every width', () =>
    expectReadBack(
      range(0, 13).map((bits) => ({
        name: `n${bits}`,
        type: 'int64',
        values: range(1, 17_011).map((n) => BigInt((n * 7919) % 2 ** bits)),
      })),
    ));
  test('of 100,000 nullable booleans', () =>
    expectReadBack([
      {
        name: 'b',
        type: 'boolean',
        nullable: true,
        values: range(1, 100_000).map((n) => [true, false, null][((n * n) % 7) % 3]),
      },
    ]));
});

test('each row group has the exact bounds and null count of its rows, so a filtered read equals a full scan', async () => {
  const table = edgeTable(12_000);
  const file = write(table, SMALL);
  const { query } = await duckdb();
  await query(`CREATE TABLE whole AS FROM read_parquet('${file}', file_row_number = true)`);
  await query(
    `CREATE TABLE chunks AS SELECT *, sum(row_group_num_rows) OVER (PARTITION BY column_id ORDER BY row_group_id) AS end_row FROM parquet_metadata('${file}')`,
  );
  expect(Number((await query('SELECT max(row_group_id) AS last FROM chunks'))[0].last)).toBeGreaterThan(1);
  const wrong = [];
  for (const { name } of table.filter(({ name: own }) => /many|rising|gappy|empty/.test(own))) {
    const typed = (text) => `cast_to_type(${text}, min(${name}))`;
    const inexact =
      await query(`SELECT 1 FROM chunks JOIN whole ON file_row_number BETWEEN end_row - row_group_num_rows AND end_row - 1
      WHERE path_in_schema = '${name}' GROUP BY row_group_id, stats_min_value, stats_max_value, stats_null_count
      HAVING min(${name}) IS DISTINCT FROM ${typed('stats_min_value')} OR max(${name}) IS DISTINCT FROM ${typed('stats_max_value')}
        OR count(*) - count(${name}) <> stats_null_count`);
    const [{ value }] = await query(`SELECT ${name}::VARCHAR AS value FROM whole WHERE file_row_number = 7777`);
    const literal = value === null ? 'NULL' : `'${value}'`;
    const counts = [`${name} = ${literal}`, `${name} > ${literal}`, `${name} IS NULL`].map(
      (test) => `(SELECT count(*) FROM '${file}' WHERE ${test}) = (SELECT count(*) FROM whole WHERE ${test})`,
    );
    if (inexact.length > 0 || !(await query(`SELECT ${counts.join(' AND ')} AS same`))[0].same) wrong.push(name);
  }
  expect(wrong).toEqual([]);
});

test('generated columns of each kind hold the rows of the CSV, within their exact bounds', async () => {
  const { out } = await writeEncoderPaths(['csv', 'parquet']);
  const { query } = await duckdb();
  await query(`CREATE TABLE p AS FROM '${out}/things.parquet'; CREATE TABLE c AS FROM ${csvText(`${out}/things.csv`)}`);
  const chunks = await query(`FROM parquet_metadata('${out}/things.parquet')`);
  const checks = chunks.map(
    ({ path_in_schema: name, stats_min_value: min, stats_max_value: max, stats_null_count }) => {
      const rows = `count_if(p.${name}::VARCHAR IS NOT DISTINCT FROM c.${name}) = ${PATH_ROWS}`;
      const bounds = `min(p.${name}) = '${min}' AND max(p.${name}) = '${max}'`;
      return `${rows} AND ${bounds} AND count_if(p.${name} IS NULL) = ${stats_null_count} AS ${name}`;
    },
  );
  const [results] = await query(`SELECT ${checks.join()} FROM p POSITIONAL JOIN c`);
  expect(chunks).toHaveLength(22);
  expect(Object.keys(results).filter((name) => !results[name])).toEqual([]);
  const repeats = await query(`SELECT total_uncompressed_size AS bytes FROM parquet_metadata('${out}/things.parquet')
    WHERE path_in_schema IN ('repeats', 'long_list')`);
  // Equal entries of a list share an id, so these take 6 and 9 bits for a row.
  expect(repeats.map(({ bytes }) => Math.floor((4 * bytes) / PATH_ROWS))).toEqual([3, 5]);
});

test('the Snappy kernels take the pages that they suit, and add less than a tenth to a file', async () => {
  const sizes = async () => {
    const { out } = await writeEncoderPaths(['parquet', 'orc']);
    return ['parquet', 'orc'].map((format) => statSync(`${out}/things.${format}`).size);
  };
  const compress = vi.spyOn(SnappyValues.prototype, 'compress');
  onTestFinished(() => compress.mockRestore());
  const withKernels = await sizes();
  expect(compress.mock.results.filter(({ value }) => value).length).toBeGreaterThanOrEqual(16);
  compress.mockReturnValue(undefined);
  const without = await sizes();
  expect(Math.max(...withKernels.map((size, n) => size / without[n]))).toBeLessThan(1.1);
});

test('rare nulls take a few bytes each, and a column without any takes none for them', async () => {
  const table = [500, Number.POSITIVE_INFINITY].map((gap, n) => ({
    name: `n${n}`,
    type: 'int32',
    nullable: true,
    values: range(1, 10_000).map((row) => (row % gap === 250 ? null : 7)),
  }));
  const file = write(table, { PARQUET_COMPRESSION: 'none' });
  const sizes = await (await duckdb()).query(
    `SELECT total_compressed_size::INT AS bytes FROM parquet_metadata('${file}') WHERE row_group_id = 0`,
  );
  expect(sizes[1].bytes).toBeLessThan(60);
  expect(sizes[0].bytes - sizes[1].bytes).toBeLessThanOrEqual(20 * 5 + 5);
});

test('long texts get short bounds that still hold them', async () => {
  const values = ['é'.repeat(2000), `a${'😀'.repeat(600)}`, '\ud7ff'.repeat(900)];
  const file = write([{ name: 't', type: 'string', values }]);
  const { query } = await duckdb();
  const [{ low, high }] = await query(
    `SELECT stats_min_value AS low, stats_max_value AS high FROM parquet_metadata('${file}')`,
  );
  expect([low, high]).toEqual([`a${'😀'.repeat(255)}`, `${'\ud7ff'.repeat(340)}\ue000`]);
  for (const value of values) expect(await query(`FROM '${file}' WHERE t = '${value}'`)).toEqual([{ t: value }]);
});

test('a dictionary is used where it pays, dropped where it does not, and left for plain pages when it is full', async () => {
  const table = edgeTable(6000).filter(({ name }) => /^string_(few|rising|drifting)/.test(name));
  const { query } = await duckdb();
  const encodings = async (options) =>
    (await query(`SELECT encodings FROM parquet_metadata('${write(table, options)}') WHERE row_group_id = 0`)).map(
      (row) => row.encodings,
    );
  expect(await encodings({ PARQUET_DICTIONARY_PAGE_SIZE: 3000 })).toEqual([
    'RLE, PLAIN_DICTIONARY',
    'RLE, PLAIN',
    'RLE, PLAIN_DICTIONARY, PLAIN',
  ]);
  expect(await encodings({ PARQUET_DICTIONARY_ENCODING: false })).toEqual(table.map(() => 'RLE, PLAIN'));
});

test('a file may have more than 32,767 row groups', async () => {
  const file = write([{ name: 'n', type: 'int32', values: range(1, 33_000) }], {
    PARQUET_ROW_GROUP_SIZE: 1,
    PARQUET_COMPRESSION: 'none',
  });
  expect(
    await (await duckdb()).query(
      `SELECT (SELECT num_row_groups FROM parquet_file_metadata('${file}')) AS groups, sum(n) AS sum FROM '${file}'`,
    ),
  ).toEqual([{ groups: '33000', sum: '544516500' }]);
});
