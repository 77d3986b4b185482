import { createReadStream, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { inflateRawSync } from 'node:zlib';
import { Decoder } from '@toondepauw/node-zstd';
import avsc from 'avsc';
import { uncompressSync } from 'snappy';
import { Arena } from '../../shared/batch/arena.js';
import {
  binaryColumn,
  booleanColumn,
  createBatch,
  dictionaryColumn,
  exactInt64s,
  float32Column,
  float64Column,
  int32Column,
  int64Column,
  stringColumn,
} from '../../shared/batch/batch.js';
import { avro } from '../../shared/formats/avro/index.js';
import { orc } from '../../shared/formats/orc/index.js';
import { parquet } from '../../shared/formats/parquet/index.js';
import { decimalColumn } from '../../shared/generate/decimals.js';
import { packTexts } from '../../shared/util/text-list.js';

const BINARY_FORMATS = { parquet, orc, avro };

export const CODECS = {
  parquet: ['snappy', 'zstd', 'gzip', 'none'],
  orc: ['snappy', 'zlib', 'zstd', 'none'],
  avro: ['none', 'deflate', 'snappy', 'zstd'],
};

/** Options that choose the nth codec of every format. */
export const codecOptions = (n) =>
  Object.fromEntries(
    Object.entries(CODECS).map(([format, names]) => [`${format.toUpperCase()}_COMPRESSION`, names[n]]),
  );

const COLUMNS = {
  boolean: booleanColumn,
  int32: (arena) => int32Column(arena),
  int64: (arena) => int64Column(arena),
  float32: float32Column,
  float64: float64Column,
  date: (arena) => int32Column(arena, { name: 'date' }),
  timestamp: (arena) => int64Column(arena, { name: 'timestamp', text: 'epoch' }),
  decimal: (arena) => int64Column(arena, { name: 'decimal', precision: 18, scale: 2 }),
  small_decimal: (arena) => decimalColumn(arena, { name: 'decimal', precision: 4, scale: 2 }),
  wide_decimal: (arena) => decimalColumn(arena, { name: 'decimal', precision: 25, scale: 2 }),
  widest_decimal: (arena) => decimalColumn(arena, { name: 'decimal', precision: 38, scale: 2 }),
  string: (arena) => stringColumn(arena, 20, false),
  binary: (arena) => binaryColumn(arena, 20),
  listed: (arena, values) =>
    dictionaryColumn(arena.perRow(Uint32Array), packTexts(['', ...new Set(values.map((value) => value ?? ''))])),
};

function columnOf(arena, { type, values, nullable }) {
  const column = { ...COLUMNS[type](arena, values), validity: nullable ? arena.perRow(Uint8Array) : undefined };
  const positions = new Map(
    type === 'listed' ? [...new Set(values.map((value) => value ?? ''))].map((value, n) => [value, n + 1]) : [],
  );
  const fill = (rows) => {
    column.length = rows.length;
    column.validity?.set(rows.map((value) => Number(value !== null)));
    if (column.kind === 'dictionary') column.indices.set(rows.map((value) => positions.get(value ?? '')));
    else if (column.kind === 'int64') exactInt64s(column).set(rows.map((value) => value ?? 0n));
    else if (column.kind === 'int128')
      exactInt64s(column).set(rows.flatMap((value) => [value ?? 0n, (value ?? 0n) >> 64n]));
    else if (column.kind !== 'bytes') column.values.set(rows.map(Number));
    else {
      const { data, offsets } = packTexts(rows.map((value) => value ?? ''));
      column.data.reserve(data.length);
      column.data.bytes.set(data);
      column.offsets.set(offsets);
    }
  };
  return { column, fill };
}

/** Writes columns made by hand, `{name, type, nullable, values}` each, as a file of two parts. */
export function writeTable(folder, name, formatName, table, options = {}) {
  const format = BINARY_FORMATS[formatName];
  const arena = new Arena(1024);
  const columns = table.map((column) => columnOf(arena, column));
  const batch = createBatch(
    arena,
    columns.map(({ column }, n) => ({ name: table[n].name, column })),
  );
  const spec = { batch, seed: 'test', options: { NATIVE_DATES: true, ...options } };
  const encoder = format.encoder(spec);
  const rows = table[0].values.length;
  const cut = Math.max(0, rows - 3);
  const bodies = [];
  const parts = (
    rows > 100
      ? [
          [0, cut],
          [cut, rows],
        ]
      : [[0, rows]]
  ).map(([first, end]) => {
    const offset = bodies.reduce((sum, body) => sum + body.length, 0);
    bodies.push(Buffer.concat(encoder.begin(first === 0)));
    for (let from = first; from < end; from += 1024) {
      batch.count = Math.min(1024, end - from);
      for (const [n, { fill }] of columns.entries()) fill(table[n].values.slice(from, from + batch.count));
      bodies.push(Buffer.concat(encoder.rows()));
    }
    bodies.push(Buffer.concat(encoder.end()));
    return { offset, summary: JSON.parse(JSON.stringify(encoder.summary?.() ?? null)) };
  });
  const file = join(folder, `${name}.${formatName}`);
  writeFileSync(file, Buffer.concat([...bodies, format.footer?.(spec, parts) ?? Buffer.alloc(0)]));
  return file;
}

const exactLong = avsc.types.LongType.__with({
  fromBuffer: (bytes) => bytes.readBigInt64LE(),
  toBuffer: (value) => Buffer.from(BigInt64Array.of(value).buffer),
  fromJSON: BigInt,
  toJSON: Number,
  isValid: (value) => typeof value === 'bigint',
  compare: (a, b) => Number(a - b),
});

/** Reads a container file with avsc. Longs come as BigInts. */
export async function readAvro(file) {
  const decoder = new avsc.streams.BlockDecoder({
    codecs: {
      null: (bytes, done) => done(null, bytes),
      deflate: (bytes, done) => done(null, inflateRawSync(bytes)),
      snappy: (bytes, done) => done(null, uncompressSync(bytes.subarray(0, -4))),
      zstandard: (bytes, done) => done(null, new Decoder().decodeSync(bytes)),
    },
    parseHook: (schema) =>
      avsc.Type.forSchema(schema, {
        registry: { long: exactLong },
        typeHook: (type) => (type?.type === 'long' && type.logicalType ? exactLong : undefined),
      }),
  });
  let schema;
  decoder.on('metadata', (_type, _codec, header) => {
    schema = JSON.parse(header.meta['avro.schema']);
  });
  const rows = (await createReadStream(file).pipe(decoder).toArray()).map((record) => Object.values(record));
  return { schema, rows };
}
