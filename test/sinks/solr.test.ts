import { afterAll, beforeAll, expect, test } from 'vitest';
import { leaderOf } from '../../shared/sinks/solr/routing.js';
import { javaBed } from '../beds/stores.js';
import { closedPort, expectFailure, expectSuccess } from '../support/commands.js';
import { expectSeveralRemoteTasks } from '../support/deep-check.js';
import { EVERY_COLUMN } from '../support/every-column.js';
import { expectRowsAsDue } from '../support/paced.js';
import { SPANNING_PLAN, sinkContract } from '../support/sink-contract.js';
import { freshName } from '../support/sink-runs.js';
import { askSolr, solrDocuments, solrRuns } from '../support/solr.js';

let bed;
beforeAll(async () => void (bed = await javaBed('solr')));
afterAll(() => bed?.stop());

sinkContract(
  'solr',
  () => {
    const collection = freshName();
    return {
      settings: { 'solr.url': bed.alone, SOLR_COLLECTION: collection },
      ids: async () =>
        (await solrDocuments(bed.alone, collection)).map(({ id }) => Number(id.text)).sort((a, b) => a - b),
      leftovers: async () =>
        Object.keys(JSON.parse(await askSolr(`${bed.alone}/admin/cores?action=STATUS&indexInfo=false`)).status).filter(
          (core) => core.startsWith(`${collection}_`),
        ),
    };
  },
  { plans: [SPANNING_PLAN] },
);

const EVERY = { sinks: 'solr,csv', model: EVERY_COLUMN };
const WITHOUT_ID = { model: { Fields: [{ name: 'a word', type: 'STRING', possible_values: ['', 'x'] }] } };

test('a new collection on two nodes returns every field in its type, and each document went to its own shard', async () => {
  const { hostname, port } = new URL(bed.url);
  const settings = {
    'solr.url': undefined,
    'solr.server.url': hostname,
    'solr.server.port': port,
    SOLR_SHARDS: 3,
    SOLR_REPLICAS: 2,
  };
  const runs = solrRuns(bed.url, settings, EVERY);
  await expectSuccess(runs.run(1500, {}, '--workers', '2'));
  const [first] = await runs.expectRowsOfCsv();
  const types = {
    flag: 'bool',
    small: 'int',
    big: 'long',
    single: 'float',
    wide: 'double',
    cents: 'double',
    huge: 'str',
    born: 'date',
    joined: 'date',
    clock: 'long',
    seen: 'date',
  };
  expect(Object.fromEntries(Object.keys(types).map((name) => [name, first[name].type]))).toEqual(types);
  await expectSuccess(runs.verify('--deep'));

  const { cluster } = JSON.parse(
    await askSolr(`${bed.url}/admin/collections?action=CLUSTERSTATUS&collection=${runs.collection}`),
  );
  const { shards, configName } = cluster.collections[runs.collection];
  expect(configName).not.toBe('_default');
  expect(Object.values(shards).map(({ replicas }) => Object.keys(replicas).length)).toEqual([2, 2, 2]);
  const leaders = Object.values(shards).map(({ range }) => ({
    range: range.split('-').map((hex) => Number.parseInt(hex, 16) | 0),
  }));
  const { docs } = JSON.parse(
    await askSolr(`${bed.url}/${runs.collection}/select?q=*:*&rows=2000&fl=id&shards=shard2`),
  ).response;
  expect(new Set(docs.map(({ id }) => leaderOf(leaders, Buffer.from(id), 0, id.length)))).toEqual(new Set([1]));
});

test('a standalone core takes every field too, and DELETE_PREVIOUS empties it', async () => {
  const runs = solrRuns(bed.alone, {}, EVERY);
  await expectSuccess(runs.run(300));
  await runs.expectRowsOfCsv();
  await expectSuccess(runs.run(5, { DELETE_PREVIOUS: true }));
  expect(await runs.count()).toBe(5);
});

test('without an id field each run adds its own documents, also where Solr guesses fields, and only they are counted', async () => {
  const runs = solrRuns(bed.url, { 'solr.url': undefined, 'solr.zookeeper.quorum': bed.zookeeper }, WITHOUT_ID);
  await askSolr(
    `${bed.url}/admin/collections?action=CREATE&name=${runs.collection}&numShards=1&collection.configName=guessing`,
  );
  expect((await expectSuccess(runs.run(40, {}, '--manifest', 'first'))).stderr).toContain(
    'it is called a_word in Solr',
  );
  expect((await expectSuccess(runs.run(30))).stderr).toContain('30 rows sent, 30 added');
  expect(await runs.count()).toBe(70);
  await expectSuccess(runs.command('verify', 'first', '--deep').done);
  expectFailure(await runs.run(3, { DELETE_PREVIOUS: true, SOLR_CONFIGSET: 'absent' }), 1, 'SOLR_CONFIGSET');
  expect(await runs.count()).toBe(70);
  const replaced = await expectSuccess(runs.run(3, { DELETE_PREVIOUS: true }));
  expect(replaced.stderr).toContain(`notice: removing the Solr collection ${runs.collection}`);
  expect(await runs.count()).toBe(3);
  expect(JSON.stringify(await askSolr(`${bed.url}/admin/collections?action=LIST`))).not.toContain('_dry_run_');
});

test('verify finds a document that is gone, --deep one that is altered, and rerun mends both', async () => {
  const runs = solrRuns(bed.url);
  await expectSuccess(runs.run(300, {}, '--rows-per-iteration', '1'));
  await runs.update([{ id: '250', word: { set: 'other' } }]);
  await expectSuccess(runs.verify());
  await runs.update({ delete: '8' });
  expectFailure(await runs.verify(), 1, 'Solr holds 299 documents of the run, which sent 300');
  expectFailure(await runs.verify('--deep'), 1, /row 7 is missing\n.*row 249 has other values[^]*--shards 0,2/);
  await expectSuccess(runs.command('rerun', 'out', '--shards', '0,2').done);
  await expectSuccess(runs.verify('--deep'));
});

test('ids that repeat are warned of and counted apart', async () => {
  const Fields = [
    { name: 'id', type: 'INTEGER', min: 1, max: 5 },
    { name: 'other', type: 'LONG' },
  ];
  const runs = solrRuns(bed.alone, {}, { model: { Fields } });
  expect((await expectSuccess(runs.run(100))).stderr).toMatch(/may repeat[^]*100 rows sent, 5 added/);
  await expectSuccess(runs.verify('--deep'));
});

test('a refused document, a missing configset and a wrong address each give their reason', async () => {
  const runs = solrRuns(bed.url, { SINK_TIMEOUT: 3600 }, { model: { Fields: [{ name: 'word_i', type: 'STRINGAZ' }] } });
  expectFailure(await runs.run(1e9, { SOLR_CONFIGSET: 'absent' }), 1, /config set: absent. Give in SOLR_CONFIGSET/);
  expectFailure(
    await runs.run(1e9, { SOLR_CONFIGSET: 'absent', 'solr.url': bed.alone }),
    1,
    /absent.* Give in SOLR_CONFIGSET/,
  );
  expectFailure(
    await runs.run(1e9, { 'solr.url': `http://127.0.0.1:${await closedPort()}` }),
    1,
    'nothing listens there. Check solr.url',
  );
  expectFailure(await runs.run(1e9, { 'solr.url': `${bed.url}x` }), 1, 'not as Solr does. Check solr.url');
  expectFailure(await runs.run(1e6), 1, /Error adding field 'word_i'.*\(shard \d/);
});

test('a paced run sends rows as they fall due', () => expectRowsAsDue(solrRuns(bed.alone)));

test('a deep check reads and regenerates one collection in several remote tasks', () =>
  expectSeveralRemoteTasks('solr', { 'solr.url': bed.url, SOLR_COLLECTION: freshName(), SOLR_SHARDS: 2 }));
