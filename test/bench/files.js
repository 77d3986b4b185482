import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pythonWith } from '../support/python.js';
import { flags, memory, modelFile, orders, ROOT, rowmill, speed } from './common.js';

const DUCKDB = 'duckdb==2.0.1';
const TPCHGEN = 'tpchgen-cli==4.0.0';
const python = pythonWith('bench', [DUCKDB, TPCHGEN, 'pyarrow==26.0.1']);
const rows = Number(flags.rows ?? 10_000_000);
const textMB = (rows * 125) / 1e6;

function duckdb(name, extension, warmMB, model = 'orders') {
  const copy = [join(import.meta.dirname, 'duckdb_copy.py'), modelFile(`${model}.duckdb.sql`), String(rows)];
  return { name, cores: 1, warmMB, rows, command: (out) => [python, ...copy, join(out, `${model}.${extension}`)] };
}

/** As many rows of TPC-H's lineitem, which has 6 million at scale 1 and is about as wide as CSV. */
function tpchgen(name, format, count = rows) {
  const load = ['--tables', 'lineitem', '--scale-factor', String(count / 6e6), '--num-threads', '1', '--quiet'];
  const command = (out) => [join(dirname(python), 'tpchgen-cli'), format, ...load, '--output-dir', out];
  return { name, cores: 1, warmMB: (count * 135) / 1e6, rows: count, command };
}

function storageAlone(name, rowBytes) {
  const command = (out) => [
    'dd',
    'if=/dev/zero',
    `of=${out}/zeros`,
    `bs=${1000 * rowBytes}`,
    `count=${Math.ceil(rows / 1000)}`,
  ];
  return { name, cores: 1, warmMB: (rows * rowBytes) / 1e6, command };
}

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

/** For its size alone: each of our files, replaced by what pyarrow makes of the same rows with the same codec. */
function pyarrowRewrite(name) {
  const ours = rowmill(name, orders, rows, 'parquet');
  return {
    ...ours,
    once: true,
    command: (out) => [python, join(import.meta.dirname, 'pyarrow_rewrite.py'), out, ...ours.command(out)],
  };
}

const blobs = modelFile('blobs.json');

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
  return rowmill(name, model, count, sink, { ...options, size: ['--table', 'orders'] });
}

const CASES = [
  storageAlone('dd, as large as CSV', 123),
  tpchgen('tpchgen CSV', 'csv'),
  duckdb('DuckDB CSV', 'csv', textMB),
  rowmill('CSV', orders, rows, 'csv', { warmMB: textMB }),
  rowmill('CSV, two threads', orders, rows, 'csv', { cores: 2, warmMB: textMB }),
  rowmill('CSV, two workers', orders, rows, 'csv', { cores: 2, workers: 2, warmMB: textMB }),
  twoRuns('CSV, two separate runs'),
  relatedOrders('CSV, key and reference', rows, 'csv', 1e6, { warmMB: 1.2 * textMB }),
  storageAlone('dd, as large as JSON', 242),
  duckdb('DuckDB JSON', 'json', 2 * textMB),
  rowmill('JSON', orders, rows, 'json', { warmMB: 2 * textMB }),
  tpchgen('tpchgen Parquet', 'parquet'),
  duckdb('DuckDB Parquet', 'parquet', textMB),
  rowmill('Parquet', orders, rows, 'parquet', { warmMB: textMB }),
  rowmill('ORC', orders, rows, 'orc', { warmMB: textMB }),
  rowmill('Avro', orders, rows, 'avro', { warmMB: textMB }),
  pyarrowRewrite('Parquet, rewritten by pyarrow'),
  duckdb('DuckDB CSV of invoices', 'csv', 1.25 * textMB, 'invoices'),
  rowmill('CSV of invoices', modelFile('invoices.json'), rows, 'csv', { warmMB: 1.25 * textMB }),
  rowmill('CSV of 38 fields', modelFile('wide.json'), Math.ceil(rows / 4), 'csv', { warmMB: 1.05 * textMB }),
  oneIteration('one Parquet iteration', 1),
  oneIteration('one Parquet iteration, two cores', 2),
  tpchgen('tpchgen CSV, 1,000 rows', 'csv', 1000),
  rowmill('CSV, 1,000 rows', orders, 1000, 'csv'),
  { ...rowmill('CSV, ten times the rows', orders, 10 * rows, 'csv'), once: true },
  rowmill('null sink', orders, 10 * rows, 'null'),
  relatedOrders('null sink, key and reference', 10 * rows, 'null', 1e6),
  { ...relatedOrders('null sink, 10^12 parents', 10 * rows, 'null', 1e12), once: true },
  rowmill('null sink, two threads', orders, 10 * rows, 'null', { cores: 2 }),
  rowmill('null sink, two workers', orders, 10 * rows, 'null', { cores: 2, workers: 2 }),
  ...[
    rowmill('null sink, long', orders, 100 * rows, 'null'),
    rowmill('null sink, long, two threads', orders, 100 * rows, 'null', { cores: 2 }),
    rowmill('null sink, long, two workers', orders, 100 * rows, 'null', { cores: 2, workers: 2 }),
  ].map((each) => ({ ...each, once: true })),
  rowmill('BLOB', blobs, Math.ceil(rows / 50_000), 'csv'),
  { ...rowmill('BLOB, ten times the rows', blobs, 10 * Math.ceil(rows / 50_000), 'csv'), once: true },
];

const throughput = (result) => result.MB / result.seconds;

const afterStartUp = ({ MB, seconds }, name, results) => MB / (seconds - results.get(`${name}, 1,000 rows`)?.seconds);

const RATIOS = [
  ['Speed', speed, 'CSV', 'DuckDB CSV'],
  ['Speed', speed, 'JSON', 'DuckDB JSON'],
  ...['Parquet', 'ORC', 'Avro'].map((format) => ['Speed', speed, format, 'DuckDB Parquet']),
  ...['CSV', 'JSON'].map((format) => ['Speed', speed, `dd, as large as ${format}`, `DuckDB ${format}`]),
  ...['CSV', 'Parquet'].map((format) => ['Bytes a second', throughput, format, `tpchgen ${format}`]),
  ['Bytes a second, less start-up', afterStartUp, 'CSV', 'tpchgen CSV'],
  ['Speed', speed, 'Parquet', 'tpchgen Parquet'],
  ['Speed', speed, 'CSV of invoices', 'DuckDB CSV of invoices'],
  ...['CSV of invoices', 'CSV of 38 fields'].map((name) => ['Bytes a second', throughput, name, 'CSV']),
  ['Size', (result) => result.MB, 'Parquet', 'Parquet, rewritten by pyarrow'],
  ...['threads', 'workers', 'separate runs'].map((way) => ['Speed', speed, `CSV, two ${way}`, 'CSV']),
  ['Speed', speed, 'one Parquet iteration, two cores', 'one Parquet iteration'],
  ...['null sink', 'null sink, long'].flatMap((name) =>
    ['threads', 'workers'].map((way) => ['Speed', speed, `${name}, two ${way}`, name]),
  ),
  ['Time', (result) => result.seconds, 'CSV, key and reference', 'CSV'],
  ['Time', (result) => result.seconds, 'null sink, key and reference', 'null sink'],
  ['Peak memory', memory, 'null sink, 10^12 parents', 'null sink, key and reference'],
  ['Peak memory', memory, 'CSV', 'DuckDB CSV'],
  ['Peak memory', memory, 'CSV, ten times the rows', 'CSV'],
  ['Peak memory', memory, 'BLOB, ten times the rows', 'BLOB'],
];

export default { about: `${DUCKDB}, ${TPCHGEN}, ${flags.storage}`, cases: CASES, ratios: RATIOS };
