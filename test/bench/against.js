// The suite of `--against DIR`: this checkout and another built one write each file format in turn.
import { existsSync } from 'node:fs';
import { coordinatorIn, cpu, flags, memory, orders, rowmill, size, typedPath } from './common.js';

const other = typedPath(flags.against);
if (!existsSync(coordinatorIn(other))) {
  console.error(
    `${coordinatorIn(other)} is not there. Give --against a checkout, and run \`npm install\` in it first.`,
  );
  process.exit(2);
}

const rows = Number(flags.rows ?? 10_000_000);
const FORMATS = {
  CSV: { sink: 'csv' },
  JSON: { sink: 'json', rowBytes: 250 },
  Parquet: { sink: 'parquet' },
  ORC: { sink: 'orc' },
  Avro: { sink: 'avro' },
  'zstd Parquet': { sink: 'parquet', settings: { PARQUET_COMPRESSION: 'zstd' } },
  'gzip CSV': { sink: 'csv', settings: { TEXT_COMPRESSION: 'gzip' }, count: Math.ceil(rows / 5) },
  'CSV, 1,000 rows': { sink: 'csv', count: 1000 },
};
const ofOther = (name) => `${name}, other checkout`;

function casesOf([name, { sink, settings, count = rows, rowBytes = 125 }]) {
  const options = { settings, warmMB: (count * rowBytes) / 1e6 };
  return [
    rowmill(name, orders, count, sink, options),
    rowmill(ofOther(name), orders, count, sink, { ...options, checkout: other }),
  ];
}

const MEASURES = [
  ['Time', (result) => result.seconds],
  ['CPU time', cpu],
  ['Peak memory', memory],
  ['Size', size],
];

export default {
  about: `against ${other}, ${flags.storage}`,
  cases: Object.entries(FORMATS).flatMap(casesOf),
  ratios: MEASURES.flatMap(([label, measure]) =>
    Object.keys(FORMATS).map((name) => [label, measure, name, ofOther(name)]),
  ),
};
