import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { loadModel, RunError, run, UsageError } from '../../coordinator/library/index.js';
import { dataFiles, example, folderWith, manifestIn } from '../support/files.js';

const OPTIONS = { seed: 7, now: new Date('2026-01-31T12:00:00Z') };
const only = (value) => ({ possible_values: [value] });

test('each type of column has its own kind of value', () => {
  const Fields = {
    boolean: { type: 'BOOLEAN', ...only(true) },
    int32: { type: 'INTEGER', ...only(-1) },
    int64: { type: 'LONG', min: 2n ** 63n - 1n },
    float32: { type: 'FLOAT', ...only(0.1) },
    float64: { type: 'DOUBLE', null_rate: 1 },
    decimal: { type: 'DECIMAL', precision: 20, ...only(19.9) },
    string: { type: 'STRING', ...only('é') },
    binary: { type: 'BYTES', ...only('AB') },
    date: { type: 'BIRTHDATE', ...only('2/3/1984') },
    timestamp: { type: 'TIMESTAMP' },
  };
  const table = loadModel({ Fields }, OPTIONS).table();
  expect(table.columns.map(({ type }) => type)).toEqual(Object.keys(Fields));
  expect(table.columns.filter(({ nullable, scale }) => nullable || scale)).toEqual([
    { name: 'float64', type: 'float64', nullable: true },
    { name: 'decimal', type: 'decimal', nullable: false, precision: 20, scale: 2 },
  ]);
  expect(Object.values(table.row(0))).toEqual([
    true,
    -1,
    2n ** 63n - 1n,
    0.1,
    null,
    '19.90',
    'é',
    Uint8Array.of(65, 66),
    '1984-03-02',
    OPTIONS.now,
  ]);
});

test('rows, batches and a run agree from any row, also when they are read in turns', async () => {
  const [model, out] = [loadModel(pathToFileURL(example('shop.yaml')), OPTIONS), folderWith()];
  const progress = [];
  const options = {
    ...OPTIONS,
    tables: ['products'],
    sinks: ['json'],
    out,
    onProgress: ({ rows }) => progress.push(rows),
  };
  expect(await run(example('shop.yaml'), options)).toMatchObject({
    rows: 5000,
    sinks: [{ table: 'products', files: 1 }],
  });
  expect(progress.at(-1)).toBe(5000);
  const lines = readFileSync(join(out, 'products/products-0000000000.json'), 'utf8').trim().split('\n');
  const written = lines.map((line) => JSON.parse(line));

  const products = model.table('products');
  const [ahead, behind] = [products.rows({ from: 2500 }), products.rows({ count: 2500 })];
  const read = [];
  for (let n = 0; n < 2500; n++) [read[2500 + n], read[n]] = [ahead.next().value, behind.next().value];
  expect(read.map((row) => ({ ...row, price: Number(row.price) }))).toEqual(written);
  const batches = [...products.batches({ from: 1, size: 3000 })];
  expect(batches.map(({ firstRow, count }) => [firstRow, count])).toEqual([
    [1, 3000],
    [3001, 1999],
  ]);
  expect(batches.flatMap(({ columns }) => columns.title)).toEqual(written.slice(1).map(({ title }) => title));
});

test('a column may have any name', () => {
  const row = loadModel({ Fields: [{ name: '__proto__', type: 'INCREMENT_INTEGER' }] })
    .table()
    .row(4);
  expect(Object.entries(row)).toEqual([['__proto__', 5]]);
});

test('bad use throws a UsageError at once, and a run that fails a RunError', async () => {
  const shop = loadModel(example('shop.yaml'));
  for (const [misuse, message] of [
    [() => shop.table(), /name a table. Choose from: suppliers/],
    [() => shop.table('order'), /Did you mean orders/],
    [() => shop.table('suppliers').rows({ from: 150, count: 51 }), /suppliers has 200 rows/],
    [() => shop.table('suppliers').row(-1), /suppliers has 200 rows/],
    [() => shop.table('suppliers').batches({ size: 0 }), /size: 0/],
    [() => loadModel(example('shop.yaml'), { rows: 5 }), /Use --scale/],
    [() => loadModel({ Fields: [{ name: 'a', type: 'UIID' }] }), /Did you mean UUID/],
    [() => loadModel({}, { scale: 0, now: new Date(Number.NaN) }), /scale: give a number above 0.\nnow: /],
  ]) {
    expect(misuse).toThrow(UsageError);
    expect(misuse).toThrow(message);
  }

  const [out, stop] = [folderWith(), new AbortController()];
  const options = { rows: 1e12, sinks: ['null'], threads: 1, out, signal: stop.signal, onProgress: () => stop.abort() };
  await expect(run({ Fields: [{ name: 'a', type: 'UUID' }] }, options)).rejects.toThrow(RunError);
  expect([manifestIn(out).verdict.status, dataFiles(out)]).toEqual(['failed', []]);
});

const withOption = (options) => ({
  Fields: [
    { name: 'a', type: 'UUID' },
    { name: 'b', type: 'INTEGER', ...options },
  ],
});

test('what JSON would drop or change in a model object is an error that names its place', () => {
  const cyclic = withOption({});
  cyclic.Fields.push(cyclic);
  const nested = (times, wrap) => Array.from({ length: times }).reduce(wrap, 1);
  class Doubled {
    get formula() {
      return '2';
    }
  }
  for (const [model, message] of [
    [
      withOption({ formula: () => 1 }),
      'model.Fields[1].formula: a model cannot hold a function. Write the formula as text',
    ],
    [
      withOption({ conditionals: { '$a=1': Symbol('x') } }),
      'model.Fields[1].conditionals["$a=1"]: a model cannot hold a symbol',
    ],
    [withOption({ max: Number.NaN }), 'model.Fields[1].max: a model cannot hold NaN'],
    [withOption({ min: Number.NEGATIVE_INFINITY }), 'min: a model cannot hold -Infinity'],
    [withOption({ min: new Date('soon') }), 'min: it is an invalid Date'],
    [withOption({ possible_values: new Set([1]) }), 'possible_values: a model cannot hold this Set. Use an array.'],
    [withOption({ possible_values_weighted: new Map([[1, 2]]) }), 'this Map. Use a plain object.'],
    [withOption({ possible_values: [1, undefined] }), 'possible_values[1]: it is undefined'],
    [withOption({ possible_values: [Buffer.from('a')] }), 'possible_values[0]: a model cannot hold this Uint8Array'],
    [withOption({ regex: /a/ }), 'regex: a model cannot hold this RegExp'],
    [{ Fields: [Object.create({ name: 'a' })] }, 'model.Fields[0].name: an inherited property is not read'],
    [{ Fields: [new Doubled()] }, 'model.Fields[0].formula: an inherited property'],
    [cyclic, 'model.Fields[2]: it contains itself'],
    [nested(50_000, (inner) => [inner]), 'nests deeper than the limit of 32 levels'],
    [Promise.resolve({}), 'model: a model cannot hold this Promise. Await it first.'],
    [undefined, 'model: it is undefined'],
  ]) {
    expect(() => loadModel(model)).toThrow(UsageError);
    expect(() => loadModel(model)).toThrow(message);
  }
});

test('a model object may hold dates, undefined keys, instances and one object twice', () => {
  const day = { type: 'DATETIME', min: OPTIONS.now, max: OPTIONS.now, null_rate: undefined };
  const instance = new (class {
    type = 'INCREMENT_INTEGER';
    describe() {}
  })();
  const table = loadModel({ Fields: { a: day, b: day, c: instance } }).table();
  expect(table.row(0)).toEqual({ a: OPTIONS.now, b: OPTIONS.now, c: 1 });
});

test('an option that has no form as text is an error that names it', async () => {
  const out = folderWith();
  for (const [options, message] of [
    [{ seed: {} }, 'seed: give text.'],
    [{ seed: () => 1 }, 'seed: give text.'],
    [{ now: 5 }, 'now: give a Date'],
    [{ out: pathToFileURL(out) }, 'out: give a path as text.'],
    [{ sinks: 'csv' }, 'sinks: give an array of names.'],
    [{ settings: new Map([['CSV_HEADER', false]]) }, 'settings: give a plain object.'],
    ...[undefined, null, {}, () => 'a', Number.NaN, [{}]].map((value) => [
      { settings: { LOCAL_FILE_NAME: value } },
      'settings.LOCAL_FILE_NAME: give text, a number or a boolean',
    ]),
  ])
    await expect(run(withOption({}), { rows: 1, out, ...options })).rejects.toThrow(message);
  expect(dataFiles(out)).toEqual([]);
});
