import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Arena } from '../../../shared/batch/arena.js';
import {
  createBatch,
  exactInt64s,
  float32Column,
  float64Column,
  int32Column,
  int64Column,
} from '../../../shared/batch/batch.js';
import { float32Text } from '../../../shared/batch/scalar-text.js';
import { csv } from '../../../shared/formats/csv.js';
import { json } from '../../../shared/formats/json.js';
import { csvText, duckdb } from '../../support/duckdb.js';
import { folderWith } from '../../support/files.js';
import { encoded, rowsOf } from '../../support/generate.js';
import { range } from '../../support/statistics.js';

/** The lines that a format prints for a column made by hand. */
function printed(makeColumn, values, format = csv) {
  const arena = new Arena(values.length);
  const column = makeColumn(arena);
  (column.kind === 'int64' ? exactInt64s(column) : column.values).set(values);
  column.length = values.length;
  const batch = { ...createBatch(arena, [{ name: 'v', column }]), count: values.length };
  const encoder = format.encoder({ batch, options: {} });
  return Buffer.concat(encoder.rows()).toString().split('\n').slice(0, -1);
}

describe('numbers', () => {
  const edges = range(0, 18).flatMap((n) =>
    [-1n, 0n, 1n].flatMap((step) => [10n ** BigInt(n) + step, -(10n ** BigInt(n)) + step]),
  );

  test('every int64 prints exactly', () => {
    const values = [
      ...edges,
      2n ** 53n + 1n,
      2n ** 63n - 1n,
      -(2n ** 63n),
      ...fc.sample(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), { seed: 1, numRuns: 5000 }),
    ];
    expect(printed(int64Column, values)).toEqual(values.map(String));
  });

  test('every int32 prints exactly', () => {
    const values = [
      2 ** 31 - 1,
      -(2 ** 31),
      ...range(0, 20_000),
      ...range(0, 9999).map((n) => n * 10_001),
      ...fc.sample(fc.integer(), { seed: 1, numRuns: 5000 }),
    ];
    expect(printed(int32Column, values)).toEqual(values.map(String));
  });

  test('floats look as Java prints them', () => {
    const cases = [
      '0.0',
      '1.0',
      '-1.5',
      '0.1',
      '0.001',
      '9.999999E-4',
      '4.2E-4',
      '100.0',
      '9999999.0',
      '1.0E7',
      '1.2345679E8',
      '0.0012345678',
      '3.4028235E38',
      '1.1754944E-38',
      '1234.5677',
    ];
    expect(printed(float32Column, cases.map(Number))).toEqual(cases);
  });

  test('a float has the fewest digits that read back as it', () => {
    const bits = fc.sample(fc.noBias(fc.integer({ min: 1, max: 0x7f7f_ffff })), { seed: 1, numRuns: 30_000 });
    const values = [...new Float32Array(Int32Array.from([...bits, ...range(1, 254).map((n) => n << 23)]).buffer)];
    const wrong = printed(float32Column, values).filter((text, n) => {
      const digits = text
        .split('E')[0]
        .replace('.', '')
        .replace(/^0+|0+$/g, '').length;
      return (
        Math.fround(Number(text)) !== values[n] ||
        (digits > 1 && Math.fround(Number(values[n].toPrecision(digits - 1))) === values[n])
      );
    });
    expect(wrong).toEqual([]);
  });

  test('four floats at once print as each does alone', () => {
    const fractions = fc.sample(fc.noBias(fc.nat(0x7f_ffff)), { seed: 1, numRuns: 500 });
    const bits = range(110, 155).flatMap((exponent) =>
      [0, 1, 0x7f_ffff, ...fractions].map((fraction, n) => (n << 31) | (exponent << 23) | fraction),
    );
    const values = [...new Float32Array(Int32Array.from(bits).buffer), ...range(1, 5000).map((n) => n / 100)];
    expect(printed(float32Column, values)).toEqual(values.map(float32Text));
  });

  test('a double prints as JavaScript prints it', () => {
    const bits = fc.sample(fc.noBias(fc.bigInt(1n, 0x7fef_ffff_ffff_ffffn)), { seed: 1, numRuns: 20_000 });
    const nearPowersOfTwo = range(1, 2046).flatMap((n) => [-1n, 0n, 1n].map((step) => (BigInt(n) << 52n) + step));
    const values = [
      ...new Float64Array(BigInt64Array.from([...bits, ...nearPowersOfTwo, ...range(0, 999).map(BigInt)]).buffer),
      ...range(-323, 307).flatMap((n) => ['1', '-1.5', '1.00000001', '9.999999999999999'].map((d) => +`${d}e${n}`)),
      ...range(1, 5000).flatMap((n) => [n, n / 100, -1 / n, n ** 5.5]),
      -0,
      Number.MAX_VALUE,
    ];
    expect(printed(float64Column, values)).toEqual(values.map(String));
  });

  test('decimals keep all their places, and doubles all their digits', () => {
    const decimal = (arena) => int64Column(arena, { name: 'decimal', precision: 18, scale: 2 });
    expect(printed(decimal, [1000n, -1n, 0n, 999_999_999_999_999_999n])).toEqual([
      '10.00',
      '-0.01',
      '0.00',
      '9999999999999999.99',
    ]);
    expect(printed(float64Column, [0.1 + 0.2], json)).toEqual(['{"v":0.30000000000000004}']);
  });
});

test('dates and times from year 1 to 9999 agree with the calendar', () => {
  const days = [-719_162, 2_932_896, ...range(-26_000, 12_000), ...range(0, 9000).map((n) => n * 401 - 719_000)];
  expect(printed((arena) => int32Column(arena, { name: 'date' }), days)).toEqual(
    days.map((day) => new Date(day * 86_400_000).toISOString().slice(0, 10)),
  );
  const instants = range(-3000, 3000).map((n) => n * 7_777_777_000);
  const column = (arena) => int64Column(arena, { name: 'timestamp', text: 'iso' });
  expect(printed(column, instants.map(BigInt))).toEqual(
    instants.map((ms) => new Date(ms).toISOString().replace('.000', '')),
  );
});

describe('awkward text', () => {
  const texts = [
    '',
    ' ',
    'a,b',
    'say "hi"',
    'line\nbreak',
    'cr\rlf\r\n',
    'back\\slash',
    'tab\t\b\f\v\u0001\u001f',
    'é漢😀',
    '"',
    `${'x'.repeat(16)},`,
    `${'y'.repeat(15)}"`,
    ...fc.sample(fc.string({ unit: fc.constantFrom('a', 'é', '"', ',', '\n', '\\', ' ', 'bcdefghi'), maxLength: 20 }), {
      seed: 5,
      numRuns: 60,
    }),
  ];
  // Once as a dictionary, and once as the bytes that an injection makes.
  const fields = [
    { name: 'a,"b"', type: 'STRING', possible_values: texts },
    { name: 'copy', type: 'STRING', injection: '${a,"b"}' },
  ];

  test.each([{}, { CSV_QUOTE_ALL: true }])('is read back from CSV with %j', async (settings) => {
    const file = join(folderWith(), 'a.csv');
    writeFileSync(file, encoded(fields, 1500, { settings }));
    expect(await (await duckdb()).query(`FROM ${csvText(file)}`)).toEqual(rowsOf(fields, 1500));
  });

  test('is JSON exactly as JSON.stringify writes it', () => {
    expect(encoded(fields, 1500, { format: 'json' }).toString()).toBe(
      rowsOf(fields, 1500)
        .map((row) => `${JSON.stringify(row)}\n`)
        .join(''),
    );
  });
});

describe('the look of a row', () => {
  const fields = [
    { name: 'n', type: 'INCREMENT_INTEGER' },
    { name: 's', type: 'STRING', conditionals: { '$n=1': 'x' } },
    { name: 'day', type: 'BIRTHDATE', conditionals: { '$n=1': '2/1/2000' } },
    { name: 'f', type: 'FLOAT', conditionals: { '$n=2': '1' } },
    { name: 'raw', type: 'BYTES', possible_values: ['¿'] },
    { name: 'b', type: 'BOOLEAN', formula: '$n == 1' },
  ];

  test.each([
    ['csv', {}, 'n,s,day,f,raw,b\n1,x,2000-01-02,,C2BF,true\n2,"",,1.0,C2BF,false\n'],
    [
      'csv',
      { CSV_HEADER: false, CSV_QUOTE_ALL: true },
      '"1","x","2000-01-02",,"C2BF","true"\n"2","",,"1.0","C2BF","false"\n',
    ],
    [
      'json',
      {},
      '{"n":1,"s":"x","day":"2000-01-02","f":null,"raw":"C2BF","b":true}\n{"n":2,"s":"","day":null,"f":1.0,"raw":"C2BF","b":false}\n',
    ],
    [
      'json',
      { JSON_ALL_STRINGS: true },
      '{ "n" : "1", "s" : "x", "day" : "2000-01-02", "f" : null, "raw" : "C2BF", "b" : "true" }\n{ "n" : "2", "s" : "", "day" : null, "f" : "1.0", "raw" : "C2BF", "b" : "false" }\n',
    ],
  ])('%s with %j', (format, settings, expected) =>
    expect(encoded(fields, 2, { format, settings }).toString()).toBe(expected),
  );

  test.each([0, 1, 20_000])('gzip of %i rows holds the same text', (count) => {
    expect(gunzipSync(encoded(fields, count, { settings: { TEXT_COMPRESSION: 'gzip' } })).toString()).toBe(
      encoded(fields, count).toString(),
    );
  });
});
