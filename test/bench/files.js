// The default suite: files on one core against DuckDB, and workers against threads.
import { flags, memory, modelFile, orders, rowmill, size, speed } from './common.js';
import { DUCKDB, duckdb, storageAlone } from './peers.js';

const ROWS = Number(flags.rows ?? 10_000_000);
const MODELS = {
  orders: { file: orders, rowBytes: 125 },
  invoices: { file: modelFile('invoices.json'), rowBytes: 155 },
  trips: { file: modelFile('trips.json'), rowBytes: 235 },
};
const FORMATS = {
  CSV: { sink: 'csv', extension: 'csv' },
  JSON: { sink: 'json', extension: 'json', growth: 2 },
  Parquet: { sink: 'parquet', extension: 'parquet' },
  'zstd Parquet': {
    sink: 'parquet',
    extension: 'parquet',
    settings: { PARQUET_COMPRESSION: 'zstd' },
    peerOptions: '(COMPRESSION zstd)',
  },
  'gzip CSV': { sink: 'csv', extension: 'csv.gz', settings: { TEXT_COMPRESSION: 'gzip' }, share: 0.2 },
  'zstd CSV': { sink: 'csv', extension: 'csv.zst', settings: { TEXT_COMPRESSION: 'zstd' }, share: 0.2 },
};
const PAIRS = [
  ...Object.keys(FORMATS).map((format) => ['orders', format]),
  ...['invoices', 'trips'].flatMap((model) => ['CSV', 'Parquet'].map((format) => [model, format])),
];

function pairOf([model, format]) {
  const { file, rowBytes } = MODELS[model];
  const { sink, extension, settings, peerOptions, growth = 1, share = 1 } = FORMATS[format];
  const rows = Math.ceil(share * ROWS);
  const warmMB = (rows * rowBytes * growth) / 1e6;
  return [
    duckdb(`DuckDB: ${model} to ${format}`, model, rows, extension, warmMB, peerOptions),
    rowmill(`${model} to ${format}`, file, rows, sink, { warmMB, settings }),
  ];
}

const warmMB = (ROWS * MODELS.orders.rowBytes) / 1e6;
const againstDuckdb = (label, measure) =>
  PAIRS.map(([model, format]) => [label, measure, `${model} to ${format}`, `DuckDB: ${model} to ${format}`]);

export default {
  about: `${DUCKDB}, ${flags.storage}`,
  cases: [
    storageAlone('dd, as large as orders to CSV', ROWS, 123),
    ...PAIRS.flatMap(pairOf),
    rowmill('orders to ORC', orders, ROWS, 'orc', { warmMB }),
    rowmill('orders to Avro', orders, ROWS, 'avro', { warmMB }),
    rowmill('null sink, two threads', orders, 10 * ROWS, 'null', { cores: 2 }),
    rowmill('null sink, two workers', orders, 10 * ROWS, 'null', { cores: 2, workers: 2 }),
  ],
  ratios: [
    ...againstDuckdb('Speed', speed),
    ...['ORC', 'Avro'].map((format) => ['Speed', speed, `orders to ${format}`, 'DuckDB: orders to Parquet']),
    ['Speed', speed, 'null sink, two workers', 'null sink, two threads'],
    ...againstDuckdb('Size', size),
    ...againstDuckdb('Peak memory', memory),
  ],
  chart: {
    title: 'Times as fast as DuckDB, on one core',
    shows: ([label, , , peer]) => label === 'Speed' && peer.startsWith('DuckDB'),
  },
};
