import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { SINK_TYPES } from '../../../shared/sinks/index.js';
import { duckdb } from '../../support/duckdb.js';
import { dataFiles, namesIn, ROOT } from '../../support/files.js';
import { readAvro } from '../../support/formats.js';
import { sinkContract } from '../../support/sink-contract.js';

const linesIn = (out) =>
  dataFiles(out).flatMap((name) => readFileSync(join(out, name), 'utf8').split('\n').slice(0, -1));

/** How to read back the ids that each sink holds, in order. Node has no reader of ORC, so test/servers has that. */
const READERS = {
  csv: (out) =>
    linesIn(out)
      .filter((line) => line !== 'id,word')
      .map((line) => Number.parseInt(line, 10)),
  json: (out) => linesIn(out).map((line) => JSON.parse(line).id),
  parquet: async (out) =>
    dataFiles(out).length === 0
      ? []
      : (await (await duckdb()).query(`SELECT id::INT AS id FROM '${out}/*.parquet'`)).map(({ id }) => id),
  avro: async (out) =>
    (await Promise.all(dataFiles(out).map((name) => readAvro(join(out, name))))).flatMap(({ rows }) =>
      rows.map(([id]) => Number(id)),
    ),
};

test('CI holds each sink that stores rows to the contract: each format on local disk, and each store with CSV', () => {
  const testsIn = (folder) =>
    namesIn(join(ROOT, folder))
      .filter((name) => name.endsWith('.test.ts'))
      .map((name) => readFileSync(join(ROOT, folder, name), 'utf8'));
  const text = [...testsIn('test/sinks'), ...testsIn('test/servers')].join('');
  const held = [
    ...Object.keys(READERS),
    ...[...text.matchAll(/sinkContract\(\s*'(\w+)'/g)].map(([, name]) => name),
    ...[...text.matchAll(/storeSuite\('[^']+', '(\w+-)'/g)].map(([, prefix]) => `${prefix}csv`),
  ];
  const wanted = SINK_TYPES.map(({ name }) => name).filter((name) => !/^null$|-(?!csv)/.test(name));
  expect(new Set(held)).toEqual(new Set(wanted));
});

for (const [name, ids] of Object.entries(READERS))
  sinkContract(name, () => ({ ids, leftovers: (out) => namesIn(out).filter((file) => file.startsWith('_')) }));
