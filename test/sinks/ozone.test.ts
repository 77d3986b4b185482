import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { ozoneBed } from '../beds/stores.js';
import { expectFailure, expectSuccess } from '../support/commands.js';
import { csvRows } from '../support/every-column.js';
import { httpProxy } from '../support/http-proxy.js';
import { TWO_FIELDS } from '../support/jobs.js';
import { sinkContract } from '../support/sink-contract.js';
import { freshName, sinkRuns } from '../support/sink-runs.js';
import { storeRuns } from '../support/store-runs.js';
import { storeSuite } from '../support/store-suite.js';

let bed;
beforeAll(async () => void (bed = await ozoneBed()));
afterAll(() => bed?.stop());

storeSuite('Ozone through HttpFS', 'ozone-', 'ozone.httpfs.url', () => bed.httpFs);
storeSuite('Ozone through S3', 'ozone-', 'ozone.s3.url', () => bed.s3Gateway);

sinkContract(
  'ozone',
  () => {
    const store = bed.httpFs;
    const { folder, settings } = store.place(freshName());
    const keys = async (isRow) => (await store.list(folder)).filter((key) => /^\d+$/.test(key) === isRow);
    const idIn = async (key) => Number(/ id : (\d+)/.exec(await store.read(`${folder}/${key}`))[1]);
    return {
      settings: { ...settings, OZONE_BUCKET: 'bucket', OZONE_REPLICATION_FACTOR: 1 },
      fields: [...TWO_FIELDS, { name: 'bucket', type: 'STRING', possible_values: [settings.OZONE_BUCKET] }],
      ids: async () => (await Promise.all((await keys(true)).map(idIn))).sort((a, b) => a - b),
      leftovers: () => keys(false),
    };
  },
  // Ozone takes long over each object, so the shards are small.
  { plans: [{ rows: 20, rowsPerIteration: 9, rowsPerShard: 5 }] },
);

describe.each(['httpFs', 's3Gateway'])('through %s', (gateway) => {
  function objectRuns(more, Fields) {
    const store = bed[gateway];
    const { volume, settings } = store.place('');
    return { store, volume, ...sinkRuns('ozone,csv', { ...settings, ...more }, { model: { Fields } }) };
  }

  test.each([1, 3])('a file has %i replicas when they are asked for', async (replicas) => {
    const runs = storeRuns(bed[gateway], ['csv'], { OZONE_REPLICATION_FACTOR: replicas });
    expect((await expectSuccess(runs.run(10))).stderr).not.toContain('notice');
    expect(await bed[gateway].replicationOf(`${runs.folder}/things-0000000000.csv`)).toBe(replicas);
  });

  test("each row is an object with the Java tool's body, in the bucket that its fields name", async () => {
    const name = freshName();
    const land = { name: 'land', type: 'STRING', possible_values: [`${name}A`, `${name}b`] };
    const { store, volume, ...runs } = objectRuns({ OZONE_BUCKET: 'land', OZONE_KEY: 'word,id' }, [
      ...TWO_FIELDS,
      land,
    ]);
    expect((await expectSuccess(runs.run(40, {}, '--workers', '2'))).stderr).toContain('40 rows sent, 40 added');
    const rows = csvRows(runs.out);
    const paths = rows.map((row) => `${volume}${row.land.toLowerCase()}/${row.word}${row.id}`);
    const listed = await Promise.all(
      ['a', 'b'].map(async (end) =>
        (await store.list(volume + name + end)).map((key) => `${volume}${name}${end}/${key}`),
      ),
    );
    expect(listed.flat()).toEqual(paths.toSorted());
    expect((await Promise.all(paths.map(store.read))).map(String)).toEqual(
      rows.map((row) => ` id : ${row.id} ; word : ${row.word} ; land : ${row.land} ;`),
    );

    await expectSuccess(runs.verify('--deep'));
    await store.remove(paths[3]);
    await store.write(paths[5], join(runs.cwd, 'things.json'));
    expectFailure(await runs.verify(), 1, /\(row 3\) is missing\n.*\(row 5\) is altered/);
    await expectSuccess(runs.command('resume', 'out').done);
    await expectSuccess(runs.verify('--deep'));
    await store.write(`${volume}${name}a/mine.json`, join(runs.cwd, 'things.json'));
    const { stderr } = await expectSuccess(runs.run(12, { DELETE_PREVIOUS: true }));
    expect(stderr).toMatch(/mine.json is left as it is[^]*removing the earlier rows .* \(40\)/);
    const left = [...(await store.list(`${volume}${name}a`)), ...(await store.list(`${volume}${name}b`))];
    expect([left.length, left.includes('mine.json')]).toEqual([13, true]);
  });

  test('no value climbs out of its bucket, and rows that share a name are counted apart', async () => {
    const keys = ['../../x', '..', '.', '', 'a/b', 'a%2Fb', 'c:\\d', 'é +?#&;'];
    const name = freshName();
    const { store, volume, ...runs } = objectRuns({ OZONE_BUCKET: 'land', OZONE_KEY: 'key' }, [
      { name: 'land', type: 'STRING', possible_values: [`../${name}_/..`] },
      { name: 'key', type: 'STRING', possible_values: keys },
      { name: 'n', type: 'INTEGER', min: 10, max: 99 },
    ]);
    const { stderr } = await expectSuccess(runs.run(60, { OZONE_IN_FLIGHT: 8 }));
    expect(stderr).toMatch(/none of its fields is unique[^]*60 rows sent, 8 added/);
    await expectSuccess(runs.verify('--deep'));
    const bucket = `${name}-${crc32(`../${name}_/..`).toString(16).padStart(8, '0')}`;
    expect(await store.list(volume + bucket)).toEqual([
      '%',
      '%2E',
      '%2E.',
      '..%2F..%2Fx',
      'a%252Fb',
      'a%2Fb',
      'c%3A%5Cd',
      'é +?#&;',
    ]);
  });
});

test('a gateway that does not honour the replication is found out', async () => {
  const url = await httpProxy(bed.httpfs, async (request, response) => {
    if (!request.url.includes('op=CREATE')) return false;
    const location = `${bed.httpfs}${request.url.replace(/&replication=\d/, '')}&data=true`;
    return Boolean(response.writeHead(307, { location }).end());
  });
  const runs = storeRuns(bed.httpFs, ['csv'], { OZONE_REPLICATION_FACTOR: 1, 'ozone.httpfs.url': url });
  expect((await expectSuccess(runs.run(10))).stderr).toContain(
    "OZONE_REPLICATION_FACTOR is 1, but the gateway kept the bucket's own",
  );
});
