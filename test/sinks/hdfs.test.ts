import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { hdfsBed } from '../beds/stores.js';
import { closedPort, expectFailure, expectSuccess, start } from '../support/commands.js';
import { folderWith, manifestIn, sha256 } from '../support/files.js';
import { siteXml } from '../support/hadoop.js';
import { answer, httpProxy } from '../support/http-proxy.js';
import { TWO_FIELDS } from '../support/jobs.js';
import { freshName, setFlags } from '../support/sink-runs.js';
import { FORMATS, storeRuns } from '../support/store-runs.js';
import { storeSuite } from '../support/store-suite.js';

let bed;
beforeAll(async () => void (bed = await hdfsBed()));
afterAll(() => bed?.stop());

storeSuite('HDFS', 'hdfs-', 'hdfs.uri', () => bed);

const remote = (exception, message) => ({ RemoteException: { exception, message } });
const before = (intercept) => httpProxy(`http://${bed.http}`, intercept);
const ONE_FILE = { ONE_FILE_PER_ITERATION: false };

test('a file that spans shards is joined, and one of its shards can be mended', async () => {
  const runs = storeRuns(bed, FORMATS, ONE_FILE);
  await expectSuccess(runs.run(250_000));
  expect(await runs.expectLocalFiles()).toHaveLength(5);
  const altered = readFileSync(join(runs.out, 'things.orc'));
  altered[altered.length >> 1] ^= 1;
  writeFileSync(join(runs.cwd, 'altered'), altered);
  await bed.write(`${runs.folder}/things.orc`, join(runs.cwd, 'altered'));
  expectFailure(await runs.verify('--deep'), 1, /things.orc is altered in shard 1/);
  await expectSuccess(runs.command('rerun', 'out', '--shards', '1').done);
  await runs.expectLocalFiles();
});

test('a joined file of earlier encoders is written whole when one shard is mended, with a new footer', async () => {
  const runs = storeRuns(bed, ['parquet'], ONE_FILE);
  await expectSuccess(runs.run(250_000));
  const { encoderVersion: _version, ...earlier } = manifestIn(runs.out);
  writeFileSync(join(runs.out, '_run.manifest'), JSON.stringify(earlier));
  // A join that was cut short leaves its footer in the staging folder.
  const staging = `${runs.folder}/_staging-${sha256('things.parquet').slice(0, 12)}-${earlier.runId}`;
  writeFileSync(join(runs.cwd, 'footer'), 'a footer for the earlier parts');
  await bed.write(`${staging}/footer-before-row-250000`, join(runs.cwd, 'footer'));
  await expectSuccess(runs.command('rerun', 'out', '--shards', '1').done);
  expect(manifestIn(runs.out).measures).toMatchObject({ keptRows: 0, rows: 250_000 });
  await runs.expectLocalFiles();
});

test.each([
  ['OMException', 'Failed to commit key, as /1/2/3/a.tmp/4 entry is not found in the OpenKey table'],
  ['FileNotFoundException', 'File does not exist: /a.tmp (inode 1) Holder DFSClient_1 does not have any open files.'],
  ['IOException', 'All datanodes are bad. Aborting...'],
])('an upload that ends in an %s is made again', async (exception, message) => {
  let uploads = 0;
  const url = await before((request, response) => {
    if (request.url === '/doomed') return answer(response, 500, remote(exception, message));
    const isDoomed = request.url.includes('createparent=false') && ++uploads === 1;
    return isDoomed && response.writeHead(307, { location: `${url}/doomed` }).end();
  });
  const runs = storeRuns(bed, ['csv'], { 'hdfs.uri': url });
  await expectSuccess(runs.run(1000));
  expect(uploads).toBe(2);
  await runs.expectLocalFiles();
});

test('parts are copied where the server will not join them', async () => {
  const refusal = remote('HadoopIllegalArgumentException', 'concat can not be called for files in an encryption zone.');
  const url = await before((request, response) => request.url.includes('op=CONCAT') && answer(response, 400, refusal));
  const runs = storeRuns(bed, ['csv', 'parquet'], { ...ONE_FILE, 'hdfs.uri': url });
  await expectSuccess(runs.run(250_000));
  await runs.expectLocalFiles();
});

test('every call may lose its first answer, and still each file is right', async () => {
  const seen = new Set();
  const url = await before(async ({ url: path }, response, pass) => {
    if (!/op=(RENAME|CONCAT|MKDIRS|DELETE)/.test(path) || seen.has(path)) return !seen.add(path);
    seen.add(path);
    (await pass()).resume();
    return Boolean(response.destroy());
  });
  const runs = storeRuns(bed, ['parquet'], { ...ONE_FILE, 'hdfs.uri': url });
  await expectSuccess(runs.run(2000, {}, '--rows-per-iteration', '1'));
  await runs.expectLocalFiles();
  expect([...seen].filter((path) => path.includes('CONCAT'))).toHaveLength(2);
});

test('a nameservice is found in hdfs-site.xml, past a dead NameNode and a standby, and followed when they swap', async () => {
  let calls = 0;
  const isFirstActive = () => calls > 6;
  const standbyWhen = (condition) =>
    before((_, response) => {
      calls++;
      return (
        condition() &&
        answer(response, 403, remote('StandbyException', 'Operation category READ is not supported in state standby'))
      );
    });
  const [first, second] = [await standbyWhen(() => !isFirstActive()), await standbyWhen(isFirstActive)];
  const conf = folderWith({
    'core-site.xml': siteXml({ 'fs.defaultFS': 'hdfs://lake' }),
    'hdfs-site.xml': siteXml({
      'dfs.nameservices': 'pond,lake',
      'dfs.ha.namenodes.lake': 'dead, a, b',
      'dfs.namenode.http-address.lake.dead': `127.0.0.1:${await closedPort()}`,
      'dfs.namenode.http-address.lake.a': new URL(first).host,
      'dfs.namenode.http-address.lake.b': new URL(second).host,
    }),
  });
  const runs = storeRuns(bed, ['csv'], { 'hdfs.uri': undefined }, { env: { HADOOP_CONF_DIR: conf } });
  expect((await expectSuccess(runs.run(2500, {}, '--rows-per-iteration', '100'))).stderr).toContain(
    `hdfs://lake${runs.folder}/things-*.csv`,
  );
  expect(await runs.expectLocalFiles()).toHaveLength(25);
});

test('a denied folder, a file in the way and another kind of server each name their setting', async () => {
  const runs = storeRuns(bed, ['csv'], { SINK_TIMEOUT: 3600 });
  expectFailure(
    await runs.run(1e9, { 'hadoop.user': 'guest' }),
    1,
    /Permission denied: user=guest.*HDFS_FILE_PATH.*hadoop.user/,
  );
  await bed.write(`${runs.folder}/file`, join(runs.cwd, 'things.json'));
  expectFailure(await runs.run(1e9, { HDFS_FILE_PATH: `${runs.folder}/file/below` }), 1, /HDFS_FILE_PATH/);
  expectFailure(
    await runs.run(1e9, { 'hdfs.uri': bed.rpc.replace('hdfs', 'webhdfs') }),
    1,
    /not as WebHDFS does. Check hdfs.uri/,
  );
});

test("the Java tool's command line: HDFS means CSV, the path is a prefix, and the replication is the model's", async () => {
  const folder = `/${freshName()}`;
  const Options = { HDFS_FILE_PATH: `${bed.rpc}${folder}/my-`, HDFS_FILE_NAME: 'rows', HDFS_REPLICATION_FACTOR: 2 };
  const cwd = folderWith({ 'm.json': { Fields: TWO_FIELDS, Options } });
  await expectSuccess(
    start('random-datagen', ['m.json', '5', '2', 'HDFS', 'HDFS_AVRO', ...setFlags(bed.settings)], { cwd }).done,
  );
  expect(await bed.list(folder)).toEqual(
    [0, 1].flatMap((n) => [`my-rows-000000000${n}.avro`, `my-rows-000000000${n}.csv`]),
  );
  expect(await bed.replicationOf(`${folder}/my-rows-0000000001.csv`)).toBe(2);
});

test('each table of a model has its folder', async () => {
  const model = { Tables: ['a', 'b'].map((name) => ({ name, rows: 10, Fields: TWO_FIELDS })) };
  const runs = storeRuns(bed, ['csv'], {}, { model });
  await expectSuccess(runs.begin([]).done);
  expect(await runs.expectLocalFiles()).toEqual(['a/a-0000000000.csv', 'b/b-0000000000.csv']);
});
