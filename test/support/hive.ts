import { expect } from 'vitest';
import { control, hdfsBed, javaBed } from '../beds/stores.js';
import { comparable, csvRows } from './every-column.js';
import { httpProxy, relay } from './http-proxy.js';
import { freshName, sinkRuns } from './sink-runs.js';

/** HiveServer2 and the HDFS that it reads. `sql` goes through Hive's own JDBC driver. */
export async function hiveBeds() {
  const starting = [javaBed('hive'), hdfsBed()];
  const [hive, hdfs] = await Promise.all(starting).catch(async (error) => {
    await Promise.allSettled(starting.map(async (bed) => (await bed).stop()));
    throw error;
  });
  return {
    hive,
    hdfs,
    sql: async (statement) => JSON.parse(await control(hive, statement)),
    stop: () => Promise.all([hive.stop(), hdfs.stop()]),
    /** A new table's name and folder, and the settings that load it. */
    place() {
      const table = freshName();
      const folder = `/hive/${table}`;
      const address = { 'hive.url': `jdbc:hive2://${hive.binary}/default`, ...hdfs.settings };
      return {
        table,
        folder,
        settings: { ...address, HIVE_TABLE_NAME: table, HIVE_HDFS_FILE_PATH: hdfs.rpc + folder },
      };
    },
  };
}

export function hiveRuns(beds, more = {}, { sinks = 'hive,csv', ...options } = {}) {
  const { table, folder, settings } = beds.place();
  const runs = sinkRuns(sinks, { ...settings, ...more }, options);
  const name = `${more.HIVE_DATABASE ?? 'default'}.${table}`;
  return {
    ...runs,
    table,
    folder,
    count: async () => Number((await beds.sql(`SELECT count(*) AS n FROM ${name}`))[0].n),
    definition: async () =>
      (await beds.sql(`SHOW CREATE TABLE ${name}`)).flatMap(Object.values).join(' ').replace(/\s+/g, ' '),
    async expectRowsOfCsv(change = (row) => row) {
      expect(comparable(await beds.sql(`SELECT * FROM ${name}`))).toEqual(csvRows(runs.out).map(change));
    },
    async expectNoLeftovers() {
      expect((await beds.hdfs.list(folder)).filter((file) => file.startsWith('_'))).toEqual([]);
      const tables = await beds.sql(`SHOW TABLES IN ${more.HIVE_DATABASE ?? 'default'} LIKE '${table}_tmp%'`);
      expect(tables).toEqual([]);
    },
  };
}

/** Gives a new table for the sink contract. A setting that is `undefined` in `more` is left out. */
export function contractTable(beds, more = {}) {
  const { table, folder, settings } = beds.place();
  const tablesLike = (pattern) => beds.sql(`SHOW TABLES LIKE '${pattern}'`);
  return {
    settings: Object.fromEntries(Object.entries({ ...settings, ...more }).filter(([, value]) => value !== undefined)),
    ids: async () => (await beds.sql(`SELECT id FROM ${table}`)).map(({ id }) => Number(id)).sort((a, b) => a - b),
    leftovers: async () => [
      ...(await beds.hdfs.list(folder)).filter((name) => name.startsWith('_')),
      ...(await tablesLike(`${table}_%`)),
    ],
  };
}

/** Hive stands in for Impala, behind a proxy that records each statement and translates Impala's own two. */
export async function impalaUrl(beds, statements = []) {
  const url = await httpProxy(`http://${beds.hive.http}`, async (request, response, pass) => {
    const body = Buffer.concat(await request.toArray());
    if (!body.includes('ExecuteStatement')) return relay(await pass(body), response);
    // It is the last text of the call, before `runAsync`.
    const end = body.length - 6;
    let start = end;
    while (body.readUInt32BE(start - 4) !== end - start) start--;
    statements.push(body.toString('utf8', start, end));
    const text = Buffer.from(
      statements
        .at(-1)
        .replace(/^REFRESH/, 'DESCRIBE')
        .replace(/^ALTER (.*) RECOVER PARTITIONS/, 'MSCK REPAIR $1'),
    );
    body.writeUInt32BE(text.length, start - 4);
    return relay(await pass(Buffer.concat([body.subarray(0, start), text, body.subarray(end)])), response);
  });
  return `jdbc:impala://${new URL(url).host};transportMode=http`;
}
