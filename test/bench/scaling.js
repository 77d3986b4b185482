// Shows how time and memory grow with the cores, the rows and the model.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { flags, memory, modelFile, orders, ROOT, rowmill, speed, throughput } from './common.js';

const rows = Number(flags.rows ?? 10_000_000);
const textMB = (rows * 125) / 1e6;
const blobs = modelFile('blobs.json');

function oneIteration(name, cores) {
  const command = (out) => [
    'env',
    '-C',
    out,
    process.execPath,
    join(ROOT, 'dist/commands/random-datagen.js'),
    orders,
    String(10 * rows),
    '1',
    'PARQUET',
  ];
  return { name, cores, rows: 10 * rows, once: true, command };
}

/** What two cores give when nothing is shared: two runs of half the rows, each with a thread of its own. */
function twoRuns(name) {
  const half = rowmill(name, orders, rows / 2, 'csv');
  const script = '"$@" & "$@" --set LOCAL_FILE_NAME=other --manifest "$0/_other" && wait $!';
  return { name, cores: 2, warmMB: textMB, rows, command: (out) => ['sh', '-c', script, out, ...half.command(out)] };
}

/** orders.json with a unique key and a Zipf reference added, beside a parent that is not written. */
function relatedOrders(name, count, sink, parentRows, options) {
  const added = [
    { name: 'key', type: 'LONG', min: 1, max: 999_999_999_999, unique: true },
    { name: 'buyer', type: 'REFERENCE', references: 'people.id', distribution: { type: 'zipf', exponent: 1.1 } },
  ];
  const Tables = [
    { name: 'people', rows: parentRows, Fields: [{ name: 'id', type: 'INCREMENT_LONG' }] },
    { name: 'orders', rows: count, Fields: [...JSON.parse(readFileSync(orders, 'utf8')).Fields, ...added] },
  ];
  const model = join(ROOT, '.cache', `bench-${count}-${parentRows}.json`);
  writeFileSync(model, JSON.stringify({ Tables }));
  return rowmill(name, model, count, sink, { ...options, extent: ['--table', 'orders'] });
}

const CASES = [
  rowmill('CSV', orders, rows, 'csv', { warmMB: textMB }),
  rowmill('CSV, two threads', orders, rows, 'csv', { cores: 2, warmMB: textMB }),
  rowmill('CSV, two workers', orders, rows, 'csv', { cores: 2, workers: 2, warmMB: textMB }),
  twoRuns('CSV, two separate runs'),
  relatedOrders('CSV, key and reference', rows, 'csv', 1e6, { warmMB: 1.2 * textMB }),
  rowmill('CSV of 38 fields', modelFile('wide.json'), Math.ceil(rows / 4), 'csv', { warmMB: 1.05 * textMB }),
  oneIteration('one Parquet iteration', 1),
  oneIteration('one Parquet iteration, two cores', 2),
  { ...rowmill('CSV, ten times the rows', orders, 10 * rows, 'csv'), once: true },
  rowmill('null sink', orders, 10 * rows, 'null'),
  rowmill('null sink, two threads', orders, 10 * rows, 'null', { cores: 2 }),
  rowmill('null sink, two workers', orders, 10 * rows, 'null', { cores: 2, workers: 2 }),
  relatedOrders('null sink, key and reference', 10 * rows, 'null', 1e6),
  { ...relatedOrders('null sink, 10^12 parents', 10 * rows, 'null', 1e12), once: true },
  rowmill('BLOB', blobs, Math.ceil(rows / 50_000), 'csv'),
  { ...rowmill('BLOB, ten times the rows', blobs, 10 * Math.ceil(rows / 50_000), 'csv'), once: true },
];

const RATIOS = [
  ['Bytes a second', throughput, 'CSV of 38 fields', 'CSV'],
  ...['threads', 'workers', 'separate runs'].map((way) => ['Speed', speed, `CSV, two ${way}`, 'CSV']),
  ['Speed', speed, 'one Parquet iteration, two cores', 'one Parquet iteration'],
  ...['threads', 'workers'].map((way) => ['Speed', speed, `null sink, two ${way}`, 'null sink']),
  ['Time', (result) => result.seconds, 'CSV, key and reference', 'CSV'],
  ['Time', (result) => result.seconds, 'null sink, key and reference', 'null sink'],
  ['Peak memory', memory, 'null sink, 10^12 parents', 'null sink, key and reference'],
  ['Peak memory', memory, 'CSV, ten times the rows', 'CSV'],
  ['Peak memory', memory, 'BLOB, ten times the rows', 'BLOB'],
];

export default { about: flags.storage, cases: CASES, ratios: RATIOS };
