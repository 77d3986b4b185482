import { createHash } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { builtIn } from '../../../shared/job/resources.js';
import { allTexts } from '../../../shared/util/text-list.js';
import { ALPHANUMERICS, LETTERS } from '../../support/alphabets.js';
import { NOW, rowsOf, valuesOf } from '../../support/generate.js';
import { expectEven, expectShares, range, tally } from '../../support/statistics.js';

const column = (name) => allTexts(builtIn(name));
const inCountry = (name, code) => {
  const codes = column(`${name.split('.')[0]}.code`);
  return column(name).filter((_, row) => codes[row] === code);
};

describe('text', () => {
  test.each([
    ['STRING', ALPHANUMERICS],
    ['STRINGAZ', LETTERS],
  ])('%s is even over its whole alphabet at every position', (type, alphabet) => {
    const values = valuesOf({ type }, 10_000);
    expect(new Set(values.map((value) => value.length))).toEqual(new Set([20]));
    for (let position = 0; position < 20; position++)
      expectEven(
        values.map((value) => value[position]),
        alphabet,
      );
  });

  test('neighbouring characters are independent', () => {
    const pairs = LETTERS.split('').flatMap((a) => LETTERS.split('').map((b) => a + b));
    const values = valuesOf({ type: 'STRINGAZ', length: 5 }, 100_000);
    for (const at of [0, 1, 3])
      expectEven(
        values.map((value) => value.slice(at, at + 2)),
        pairs,
      );
  });

  test.each([0, 1, 3, 15, 16, 17, 1000])('length %i gives the start of any longer value', (length) => {
    expect(valuesOf({ type: 'STRING', length }, 50)).toEqual(
      valuesOf({ type: 'STRING', length: 1001 }, 50).map((text) => text.slice(0, length)),
    );
  });
});

describe('whole numbers', () => {
  test.each(['INTEGER', 'LONG'])('%s gives both ends of a range their full share', (type) => {
    expectEven(valuesOf({ type, min: 0, max: 9 }, 50_000), range(0, 9));
    expectEven(valuesOf({ type, min: -3, max: 3 }, 50_000), range(-3, 3));
  });

  test('a range of three quarters of 2^32 has no modulo bias', () => {
    const values = valuesOf({ type: 'INTEGER', min: -(2 ** 31), max: 2 ** 30 - 1 }, 60_000).map(
      (value) => value + 2 ** 31,
    );
    expectEven(
      values.map((value) => Math.floor(value / 2 ** 30)),
      [0, 1, 2],
    );
    expectEven(
      values.map((value) => value % 3),
      [0, 1, 2],
    );
  });

  test('INTEGER honours lone bounds, and length as its maximum', () => {
    expectEven(valuesOf({ type: 'INTEGER', max: 2 }, 1000), [0, 1, 2]);
    expectEven(valuesOf({ type: 'INTEGER', length: 2 }, 1000), [0, 1, 2]);
    expectEven(valuesOf({ type: 'INTEGER', min: 2 ** 31 - 2 }, 1000), [2 ** 31 - 2, 2 ** 31 - 1]);
    expectEven(valuesOf({ type: 'INTEGER', max: 1 - 2 ** 31 }, 1000), [-(2 ** 31), 1 - 2 ** 31]);
    expectEven(
      valuesOf({ type: 'INTEGER' }, 10_000).map((value) => value >> 28),
      range(0, 7),
    );
    expectEven(
      valuesOf({ type: 'INTEGER', min: -(2 ** 31) }, 10_000).map((value) => value >> 28),
      range(-8, 7),
    );
  });

  test('LONG covers all of int64 by default', () => {
    const values = valuesOf({ type: 'LONG' }, 20_000).map(BigInt);
    expectEven(
      values.map((value) => Number(value >> 60n)),
      range(-8, 7),
    );
    expectEven(
      values.map((value) => Number(value & 15n)),
      range(0, 15),
    );
  });

  test('a LONG range wider than 32 bits is even', () => {
    const values = valuesOf({ type: 'LONG', min: -(2 ** 31), max: 2 ** 32 - 1 }, 30_000);
    expectEven(
      values.map((value) => Math.floor(value / 2 ** 31)),
      [-1, 0, 1],
    );
  });

  test.each([2n ** 53n + 1n, 2n ** 63n - 2n, -(2n ** 63n)])('bounds at %d lose no digit in the JSON', (min) => {
    const model = `{"Fields": [{"name": "n", "type": "LONG", "min": ${min}, "max": ${min + 1n}}]}`;
    expectEven(
      rowsOf(model, 200).map(({ n }) => n),
      [min, min + 1n],
    );
  });
});

describe('FLOAT', () => {
  test('is even over [0, 1) by default, and within its bounds otherwise', () => {
    expectEven(
      valuesOf({ type: 'FLOAT' }, 30_000).map((value) => Math.floor(value * 20)),
      range(0, 19),
    );
    expectEven(
      valuesOf({ type: 'FLOAT', min: -2.5, max: 2.5 }, 30_000).map((value) => Math.floor(value * 2)),
      range(-5, 4),
    );
  });

  test('rounding to 32 bits never steps outside the bounds', () => {
    expect(new Set(valuesOf({ type: 'FLOAT', min: 16_777_215, max: 16_777_218 }, 1000))).toEqual(
      new Set([16_777_215, 16_777_216]),
    );
    const values = valuesOf({ type: 'FLOAT', min: 0.70000001, max: 0.7000002 }, 1000);
    expect(values.filter((value) => value < 0.70000001 || value >= 0.7000002)).toEqual([]);
  });
});

test('BOOLEAN is even', () => expectEven(valuesOf({ type: 'BOOLEAN' }, 20_000), [true, false]));

test('TIMESTAMP advances a millisecond every thousand rows', () => {
  expect(valuesOf({ type: 'TIMESTAMP' }, 2, { firstRow: 999 })).toEqual([NOW, NOW + 1]);
  expect(valuesOf({ type: 'TIMESTAMP' }, 1, { firstRow: 1e12 })).toEqual([NOW + 1e9]);
});

test('BYTES has 20 even bytes, and BLOB a million', () => {
  const bytesOf = (hex) => [...Buffer.from(hex, 'hex')];
  const values = valuesOf({ type: 'BYTES' }, 10_000).map(bytesOf);
  for (const position of [0, 15, 16, 19])
    expectEven(
      values.map((bytes) => bytes[position]),
      range(0, 255),
    );
  expect(values[0]).toHaveLength(20);
  const [first, second] = valuesOf({ type: 'BLOB' }, 2).map(bytesOf);
  expect(first).toHaveLength(1_000_000);
  expectEven(first, range(0, 255));
  expectEven(
    first.map((byte, n) => byte ^ second[n]),
    range(0, 255),
  );
});

test.each([0, 1, 20, 55, 56, 63, 64, 119, 120, 1000])('HASHMD5 is the MD5 of %i random characters', (length) => {
  const expected = valuesOf({ type: 'STRING', length }, 30).map((text) =>
    createHash('md5').update(text).digest('hex').toUpperCase(),
  );
  expect(valuesOf({ type: 'HASHMD5', length }, 30)).toEqual(expected);
});

test('BIRTHDATE includes both bounds, read as day/month/year', () => {
  const days = ['2020-02-28', '2020-02-29', '2020-03-01', '2020-03-02'];
  expectEven(valuesOf({ type: 'BIRTHDATE', min: '28/2/2020', max: '2/3/2020' }, 5000), days);
  const sorted = [...new Set(valuesOf({ type: 'BIRTHDATE' }, 400_000))].sort((a, b) => (a < b ? -1 : 1));
  expect([sorted[0], sorted.at(-1)]).toEqual(['1920-01-01', '2022-01-01']);
});

describe('dictionaries', () => {
  test('are as large as promised', () => {
    expect(new Set(column('names.name')).size).toBeGreaterThan(10_000);
    expect(column('cities.name').length).toBeGreaterThan(41_000);
    expect(column('countries.name').length).toBeGreaterThanOrEqual(249);
    expect(new Set(column('names.sex'))).toEqual(new Set(['MALE', 'FEMALE', 'UNKNOWN']));
  });

  test('a model loads only the columns that it uses', () => {
    const loaded = new Set();
    const resources = { builtIn: (name) => loaded.add(name) && builtIn(name) };
    rowsOf(
      [
        { name: 'id', type: 'UUID' },
        { name: 'name', type: 'NAME' },
      ],
      1,
      { resources },
    );
    expect([...loaded]).toEqual(['names.name']);
  });

  test('COUNTRY is even over all countries', () =>
    expectEven(valuesOf({ type: 'COUNTRY' }, 30_000), column('countries.name')));

  test('NAME is even over the names of the countries listed, in any case', () => {
    const names = [...inCountry('names.name', 'FR'), ...inCountry('names.name', 'ES')];
    expectShares(valuesOf({ type: 'NAME', filters: ['france', 'SPAIN'] }, 60_000), [...tally(names)]);
  });

  test.each([
    'Canada',
    'Chile',
    'China',
    'France',
    'Germany',
    'India',
    'Italy',
    'Japan',
    'Spain',
    'Turkey',
    'UK',
    'USA',
    'United States of America',
  ])('every type that filters knows %s', (country) => {
    const fields = ['NAME', 'CITY', 'PHONE', 'EMAIL'].map((type) => ({ name: type, type, filters: [country] }));
    const rows = rowsOf(fields, 100);
    for (const { name } of fields) expect(new Set(rows.map((row) => row[name])).size).toBeGreaterThan(20);
  });

  test('CITY is even by default, and follows population on request', () => {
    const names = inCountry('cities.name', 'LU');
    const people = inCountry('cities.population', 'LU').map(Number);
    expectEven(valuesOf({ type: 'CITY', filters: ['LU'] }, 20_000), names);
    expectShares(
      valuesOf({ type: 'CITY', filters: ['LU'], weight_by_population: true }, 50_000),
      names.map((name, n) => [name, Math.max(1, people[n])]),
    );
  });

  test("links read the drawn city's own attributes", () => {
    const links = ['lat', 'long', 'country'].map((name) => ({ name, type: 'LINK', link: `$city.${name}` }));
    const rows = rowsOf([{ name: 'city', type: 'CITY', possible_values: ['tokyo', 'Paris'] }, ...links], 100);
    expectEven(
      rows.map((row) => Object.values(row).join()),
      ['Tokyo,35.6897,139.6922,Japan', 'Paris,48.8567,2.3522,France'],
    );
  });

  test("links read the drawn name's sex", () => {
    const links = ['sex', 'male', 'female', 'unisex'].map((name) => ({ name, type: 'LINK', link: `$name.${name}` }));
    const rows = rowsOf([{ name: 'name', type: 'NAME', filters: ['France'] }, ...links], 20_000);
    const of = (name) => Object.values(rows.find((row) => row.name === name)).join();
    expect(['Pierre', 'Jeanne', 'Camille'].map(of)).toEqual([
      'Pierre,MALE,true,false,false',
      'Jeanne,FEMALE,false,true,false',
      'Camille,UNKNOWN,false,false,true',
    ]);
  });

  test('EMAIL has two even forms and four even domains, and keeps to its filter', () => {
    const parts = valuesOf({ type: 'EMAIL', filters: ['Japan'] }, 20_000).map((value) =>
      /^(?:([A-Za-z]+)\.|[a-z])([A-Z][A-Za-z]*)@(.*)$/.exec(value),
    );
    expectEven(
      parts.map((part) => part[1] === undefined),
      [true, false],
    );
    expectEven(
      parts.map((part) => part[3]),
      ['gaagle.com', 'yahaa.com', 'uutlook.com', 'email.fr'],
    );
    const names = [...tally(inCountry('names.ascii', 'JP'))];
    expectShares(
      parts.map((part) => part[2]),
      names,
    );
    expectShares(
      parts.flatMap((part) => part[1] ?? []),
      names,
    );
  });

  test('PHONE has its calling code and 11 digits in all', () => {
    expect(
      valuesOf({ type: 'PHONE' }, 5000).filter((value) => !/^\+\d{1,4} \d+$/.test(value) || value.length !== 13),
    ).toEqual([]);
    const values = valuesOf({ type: 'PHONE', filters: ['France', 'USA', 'Ireland'] }, 20_000);
    expectEven(
      values.map((value) => value.split(' ')[0]),
      ['+33', '+1', '+353'],
    );
    expectEven(
      values.map((value) => Number(value.slice(-2))),
      range(0, 99),
    );
  });
});

test('each part of an IP is even over 0 to 255', () => {
  const values = valuesOf({ type: 'IP' }, 20_000).map((value) => value.split('.'));
  for (const part of [0, 1, 2, 3])
    expectEven(
      values.map((parts) => parts[part]),
      range(0, 255).map(String),
    );
});

test('UUID is version 4, with every other digit even', () => {
  const values = valuesOf({ type: 'UUID' }, 5000);
  const allowed = { x: '0123456789abcdef', y: '89ab' };
  'xxxxxxxx-xxxx-4xxx-yxxx-xxxxxxxxxxxx'.split('').forEach((shape, position) => {
    if (shape in allowed)
      expectEven(
        values.map((value) => value[position]),
        allowed[shape],
      );
  });
  expect(values.filter((value) => !/^\w{8}-\w{4}-4\w{3}-\w{4}-\w{12}$/.test(value))).toEqual([]);
});

test('CSV draws evenly from the rows that pass every filter, and links read the same row', () => {
  const lookups = { 'p.csv': 'name;team;land\nana;red;FR\nbo;blue;fr\ncy;red;fr\ndi;red;DE\n' };
  const person = { name: 'person', type: 'CSV', file: 'p.csv', field: 'name', filters: ['land=Fr', 'team=RED'] };
  const rows = rowsOf([person, { name: 'land', type: 'LINK', link: '$person.land' }], 2000, { lookups });
  expectEven(
    rows.map((row) => `${row.person} ${row.land}`),
    ['ana FR', 'cy fr'],
  );
});

describe('counters', () => {
  test.each(['INCREMENT_INTEGER', 'INCREMENT_LONG'])('%s starts at 1, or one above min', (type) => {
    expect(valuesOf({ type }, 3000)).toEqual(range(1, 3000));
    expect(valuesOf({ type, min: -3 }, 5)).toEqual([-2, -1, 0, 1, 2]);
  });

  test('INCREMENT_LONG carries past 2^32 and 2^53', () => {
    expect(valuesOf({ type: 'INCREMENT_LONG' }, 3, { firstRow: 2 ** 32 - 2, rowLimit: 1e10 })).toEqual([
      2 ** 32 - 1,
      2 ** 32,
      2 ** 32 + 1,
    ]);
    expect(valuesOf({ type: 'INCREMENT_LONG', min: '9223372036854775805' }, 2, { rowLimit: 2 })).toEqual([
      2n ** 63n - 2n,
      2n ** 63n - 1n,
    ]);
  });

  test('one that would overflow is refused before the first row', () => {
    expect(valuesOf({ type: 'INCREMENT_INTEGER' }, 1, { rowLimit: 2 ** 31 - 1 })).toEqual([1]);
    expect(() => valuesOf({ type: 'INCREMENT_INTEGER' }, 1, { rowLimit: 2 ** 31 })).toThrow(
      /past 2147483647. Use INCREMENT_LONG/,
    );
  });
});

describe('possible values', () => {
  test.each([
    ['STRING', ['a', '', 'é'], ['a', '', 'é']],
    ['INTEGER', [0, '1', -1], [0, 1, -1]],
    ['LONG', ['9007199254740993', 5], [2n ** 53n + 1n, 5]],
    ['FLOAT', [0.1, 9.99], [0.1, 9.99]],
    ['BIRTHDATE', ['1/2/2000', '1999-12-31'], ['2000-02-01', '1999-12-31']],
    ['TIMESTAMP', [5, '1970-01-02'], [5, 86_400_000]],
    ['BYTES', ['a', 'bc'], ['61', '6263']],
  ])('are drawn evenly as %s', (type, listed, expected) => {
    expectEven(valuesOf({ type, possible_values: listed }, 3000), expected);
  });

  test('weights are relative, and plain values beside them weigh 1', () => {
    const field = { type: 'STRING', possible_values: ['p'], possible_values_weighted: { a: 3, b: 0.5, c: 250 } };
    expectShares(valuesOf(field, 100_000), [
      ['p', 1],
      ['a', 3],
      ['b', 0.5],
      ['c', 250],
    ]);
  });

  test('the order of the weights changes no row', () => {
    const [forward, backward] = [
      { a: 1, b: 2, c: 3 },
      { c: 3, b: 2, a: 1 },
    ].map((weights) => valuesOf({ type: 'STRING', possible_values_weighted: weights }, 100));
    expect(backward).toEqual(forward);
  });

  test('a zero weight is never drawn', () => {
    expect(new Set(valuesOf({ type: 'BOOLEAN', possible_values_weighted: { true: 100, false: 0 } }, 50_000))).toEqual(
      new Set([true]),
    );
  });

  test('weights that are negative or all zero are refused', () => {
    expect(() => valuesOf({ type: 'STRING', possible_values_weighted: { a: 0, b: 0 } }, 1)).toThrow(
      /every weight is zero/,
    );
    expect(() => valuesOf({ type: 'STRING', possible_values_weighted: { a: 5, b: -1 } }, 1)).toThrow(/"b" weighs -1/);
  });
});
