import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { javaBed } from '../beds/stores.js';
import { closedPort, expectFailure, expectSuccess } from '../support/commands.js';
import { expectSeveralRemoteTasks } from '../support/deep-check.js';
import { csvRows, EVERY_COLUMN } from '../support/every-column.js';
import { folderWith } from '../support/files.js';
import { siteXml } from '../support/hadoop.js';
import { hbaseRows, hbaseRuns, rest } from '../support/hbase.js';
import { TWO_FIELDS } from '../support/jobs.js';
import { expectRowsAsDue } from '../support/paced.js';
import { failingAt } from '../support/replacing.js';
import { SPANNING_PLAN, sinkContract } from '../support/sink-contract.js';
import { freshName } from '../support/sink-runs.js';

let bed;
beforeAll(async () => void (bed = await javaBed('hbase')));
afterAll(() => bed?.stop());

sinkContract(
  'hbase',
  () => {
    const table = freshName();
    return {
      settings: { 'hbase.zookeeper.quorum': bed.zookeeper, HBASE_TABLE_NAME: table },
      ids: async () => (await hbaseRows(bed, table)).map(({ key }) => Number(key)).sort((a, b) => a - b),
      leftovers: async () => (await rest(bed, 'GET', '/')).table.filter(({ name }) => name.startsWith(`${table}_`)),
    };
  },
  { plans: [SPANNING_PLAN] },
);

test("the REST gateway returns the CSV's rows from the mapped families of a table that is split beforehand", async () => {
  const [host, port] = bed.zookeeper.split(':');
  const HBASE_CONF_DIR = folderWith({
    'hbase-site.xml': siteXml({ 'hbase.zookeeper.quorum': host, 'hbase.zookeeper.property.clientPort': port }),
  });
  const runs = hbaseRuns(
    bed,
    {
      'hbase.zookeeper.quorum': undefined,
      HBASE_NAMESPACE: 'lake',
      HBASE_COLUMN_FAMILIES_MAPPING: 'n:small, big;t:word,absent',
      HBASE_REGIONS: 4,
    },
    { sinks: 'hbase,csv', model: EVERY_COLUMN, env: { HBASE_CONF_DIR } },
  );
  expect((await expectSuccess(runs.run(2000, {}, '--workers', '2'))).stderr).toMatch(
    /no field "absent" is written[^]*2,000 rows sent, 2,000 added/,
  );
  const rows = await runs.expectRowsOfCsv();
  expect(rows.map(({ key }) => key)).toEqual(
    csvRows(runs.out)
      .map(({ id }) => id)
      .sort(),
  );
  expect(Object.keys(rows[0].cells)).toEqual(
    expect.arrayContaining(['n:small', 'n:big', 't:word', 'cq:id', 'cq:flag']),
  );
  const starts = (await runs.regions()).map(({ startKey }) => String(Buffer.from(startKey, 'base64')));
  expect(starts.map((start) => Math.round(rows.filter(({ key }) => key < start).length / 100))).toEqual([0, 5, 10, 15]);
  await expectSuccess(runs.verify('--deep'));
});

test("keys are the Java tool's, with a warning that a separator ends, and a salt can lead them", async () => {
  const runs = hbaseRuns(bed, { HBASE_PRIMARY_KEY: 'word,id' }, { sinks: 'hbase,csv' });
  expect((await expectSuccess(runs.run(30))).stderr).toContain('keys can collide, as 1+23 and 12+3 do');
  const keysOf = async () => (await runs.rows()).map(({ key }) => key);
  expect(await keysOf()).toEqual(
    csvRows(runs.out)
      .map(({ word, id }) => word + id)
      .sort(),
  );
  const { stderr } = await expectSuccess(
    runs.run(30, { HBASE_KEY_SEPARATOR: '|', HBASE_KEY_SALT: 16, DELETE_PREVIOUS: true }),
  );
  expect(stderr).not.toContain('warning');
  const salted = (key) => `0${(crc32(key) % 16).toString(16)}${key}`;
  expect(await keysOf()).toEqual(
    csvRows(runs.out)
      .map(({ word, id }) => salted(`${word}|${id}`))
      .sort(),
  );
});

test('rows that share a key are counted apart', async () => {
  const Fields = [
    { name: 'k', type: 'INTEGER', min: 1, max: 5 },
    { name: 'other', type: 'LONG' },
  ];
  const runs = hbaseRuns(bed, { HBASE_PRIMARY_KEY: 'k' }, { model: { Fields } });
  expect((await expectSuccess(runs.run(100))).stderr).toMatch(/none of its fields is unique[^]*100 rows sent, 5 added/);
  await expectSuccess(runs.verify('--deep'));
});

test("a table keeps its families and rows; verify finds the run's that are gone or altered, and rerun mends them", async () => {
  const runs = hbaseRuns(bed);
  await runs.create({ name: 'theirs' });
  await runs.put('x', 'theirs:a', 'b');
  await expectSuccess(runs.run(300, {}, '--rows-per-iteration', '1'));
  expect((await rest(bed, 'GET', `/${runs.table}/schema`)).ColumnSchema.map(({ name }) => name)).toEqual([
    'cq',
    'theirs',
  ]);
  expect(await runs.rows()).toHaveLength(301);
  await runs.put('250', 'cq:word', 'other');
  await rest(bed, 'DELETE', `/${runs.table}/8`);
  expectFailure(await runs.verify(), 1, 'HBase holds 299 rows of the run, which sent 300');
  expectFailure(await runs.verify('--deep'), 1, /row 7 is missing\n.*row 249 has other values[^]*--shards 0,2/);
  await expectSuccess(runs.command('rerun', 'out', '--shards', '0,2').done);
  await expectSuccess(runs.verify('--deep'));
});

test('a wrong quorum or znode, an oversized cell and a disabled table each name their cause', async () => {
  const runs = hbaseRuns(
    bed,
    { SINK_TIMEOUT: 3600 },
    { model: { Fields: [...TWO_FIELDS, { name: 'big', type: 'BLOB', length: 1_100_000 }] } },
  );
  expectFailure(
    await runs.run(1e6, { 'hbase.zookeeper.quorum': `127.0.0.1:${await closedPort()}` }),
    1,
    'nothing listens there. Check hbase.zookeeper.quorum',
  );
  expectFailure(
    await runs.run(1e6, { 'hbase.zookeeper.quorum': new URL(bed.rest).host }),
    1,
    'Check hbase.zookeeper.quorum',
  );
  expectFailure(
    await runs.run(1e6, { 'zookeeper.znode.parent': 'other' }),
    1,
    /no HBase under \/other. Check .*zookeeper.znode.parent/,
  );
  expectFailure(
    await runs.run(1e6),
    1,
    /cq:big.* exceeds limit of 1000000 bytes. Shorten the field, or raise hbase.server.keyvalue.maxsize/,
  );
  await runs.java('disable');
  expectFailure(await runs.run(1e6), 1, `the HBase table ${runs.table} is disabled`);
  await expectSuccess(runs.run(0, { DELETE_PREVIOUS: true }));
});

test('DELETE_PREVIOUS keeps the table if a late row would fail, and its dry run leaves no other', async () => {
  const runs = hbaseRuns(bed);
  await expectSuccess(runs.run(20));
  writeFileSync(join(runs.cwd, 'things.json'), JSON.stringify(failingAt(4500)));
  expectFailure(await runs.run(5000, { DELETE_PREVIOUS: true }), 1, 'at row 4499');
  expect(await hbaseRows(bed, runs.table)).toHaveLength(20);
  const { table: tables } = await rest(bed, 'GET', '/');
  expect(tables.map(({ name }) => name).filter((name) => name.startsWith(runs.table))).toEqual([runs.table]);
});

test('a paced run sends rows as they fall due', () => expectRowsAsDue(hbaseRuns(bed, { HBASE_REGIONS: 2 })));

test('a deep check reads and regenerates one region in several remote tasks', () =>
  expectSeveralRemoteTasks('hbase', { 'hbase.zookeeper.quorum': bed.zookeeper, HBASE_TABLE_NAME: freshName() }));
