import { describe, expect, test } from 'vitest';
import { builtIn } from '../../../shared/job/resources.js';
import { allTexts } from '../../../shared/util/text-list.js';
import { encoded, NOW, rowsOf, valuesOf } from '../../support/generate.js';
import { expectEven, range, tally } from '../../support/statistics.js';

/** As the kernels print them, which must be as rules read them. */
function printed(field, count) {
  const lines = String(encoded([{ name: 'value', ...field }], count))
    .split('\n')
    .slice(1, -1);
  expect(valuesOf(field, count, { asText: true })).toEqual(lines);
  return lines;
}

describe('DOUBLE', () => {
  test('is even within its bounds, and has more digits than a FLOAT', () => {
    const values = printed({ type: 'DOUBLE', min: -3, max: 7 }, 10_000).map(Number);
    expectEven(
      values.map((value) => Math.floor(value) + 3),
      range(0, 9),
    );
    expectEven(
      values.map((value) => Math.floor(Math.abs(value) * 2 ** 40) % 8),
      range(0, 7),
    );
  });

  test('spans the widest bounds, and the narrowest', () => {
    expectEven(valuesOf({ type: 'DOUBLE', min: -1.7e308, max: 1.7e308 }, 500).map(Math.sign), [-1, 1]);
    expect(new Set(valuesOf({ type: 'DOUBLE', min: 1, max: 1 + Number.EPSILON }, 100))).toEqual(new Set([1]));
  });
});

describe('DECIMAL', () => {
  test.each([5, 18, 19, 38])('of %i digits takes both its bounds, and keeps all its places', (precision) => {
    const values = printed({ type: 'DECIMAL', precision, min: -0.02, max: '0.01' }, 2000);
    expectEven(values, ['-0.02', '-0.01', '0.00', '0.01']);
  });

  test.each([
    [18, 0],
    [19, 19],
    [20, 1],
    [38, 0],
    [38, 10],
    [38, 38],
  ])('(%i, %i) is even in its first and last digit, and reaches its limits', (precision, scale) => {
    const field = { type: 'DECIMAL', precision, scale };
    const largest = `${'9'.repeat(precision - scale) || '0'}${scale > 0 ? '.' : ''}${'9'.repeat(scale)}`;
    const values = printed({ ...field, min: `-${largest}` }, 3000);
    const digits = values.map((value) => String(BigInt(value.replace(/[-.]/g, ''))).padStart(precision, '0'));
    for (const place of [0, precision - 1])
      expectEven(
        digits.map((text) => Number(text[place])),
        range(0, 9),
      );
    expectEven(
      values.map((value) => value.startsWith('-')),
      [true, false],
    );
    expect([...printed({ ...field, min: largest }, 1), ...printed({ ...field, max: `-${largest}` }, 1)]).toEqual([
      largest,
      `-${largest}`,
    ]);
  });

  test.each([
    ['19.99 * 3', '59.97'],
    ['1.005', '1.01'],
    ['-2.675', '-2.68'],
    ['0.1 + 0.2', '0.30'],
    ['-0.001', '0.00'],
    ['"12345678901234567890123.455"', '12345678901234567890123.46'],
    ['9007199254740993 * 10', '90071992547409930.00'],
  ])('from the formula %s is %s', (formula, text) =>
    expect(printed({ type: 'DECIMAL', precision: 30, formula }, 1)).toEqual([text]),
  );

  test('is a number to rules, and its text inside quotes', () => {
    const fields = [
      { name: 'price', type: 'DECIMAL', possible_values: ['10.50'] },
      { name: 'twice', type: 'DOUBLE', formula: '${price} + ${price}' },
      { name: 'label', type: 'STRING', formula: '"€${price}"' },
      { name: 'is', type: 'BOOLEAN', conditionals: { '$price=10.5 & $price>9': true } },
    ];
    expect(rowsOf(fields, 1)).toEqual([{ price: 10.5, twice: 21, label: '€10.50', is: true }]);
  });

  test.each([
    [{ precision: 39 }, /Give 1 to 38/],
    [{ precision: 3, scale: 4 }, /scale \(4\) is above precision/],
    [{ precision: 4, max: 100 }, /max: 100 does not fit a DECIMAL\(4, 2\)/],
    [{ min: 0.005 }, /min: 0.005 has more places than the scale of 2/],
    [{ min: 2, max: 1 }, /min \(2.00\) is above max \(1.00\)/],
    [{ precision: 4, formula: '99.995' }, /at row 0, 99.995 does not fit/],
    [{ formula: '1 / 0' }, /the result is Infinity/],
  ])('with %j is refused', (options, message) =>
    expect(() => valuesOf({ type: 'DECIMAL', ...options }, 1)).toThrow(message),
  );
});

describe('DATETIME', () => {
  test('takes every millisecond of its range, before 1970 too, and prints as ISO does', () => {
    const values = printed(
      { type: 'DATETIME', min: '1969-12-31T23:59:59.995Z', max: '1970-01-01T00:00:00.004Z' },
      3000,
    );
    expectEven(
      values,
      range(-5, 4).map((ms) => new Date(ms).toISOString()),
    );
    const anyTime = { type: 'DATETIME', min: '0001-01-01', max: '9999-12-31' };
    expect(printed(anyTime, 2000)).toEqual(valuesOf(anyTime, 2000).map((ms) => new Date(ms).toISOString()));
  });

  test.each([
    [{}, 2020, 2025],
    [{ min: '2040-01-01' }, 2040, 2046],
    [{ max: '1999-12-31' }, 1993, 1999],
  ])('with %j stays within %i to %i', (bounds, first, last) => {
    const years = valuesOf({ type: 'DATETIME', ...bounds }, 500).map((ms) => new Date(ms).getUTCFullYear());
    expect([years.filter((year) => year < first || year > last), tally(years).size > 5]).toEqual([[], true]);
  });

  test('advances by its step from the clock or from min, late by up to its jitter', () => {
    expect(valuesOf({ type: 'DATETIME', step: '1.5m' }, 2, { firstRow: 1e6 })).toEqual([
      NOW + 9e10,
      NOW + 9e10 + 90_000,
    ]);
    expect(valuesOf({ type: 'DATETIME', step: '250us', min: '1970-01-01' }, 6)).toEqual([0, 0, 0, 0, 1, 1]);
    const late = valuesOf({ type: 'DATETIME', min: '1970-01-01', step: '1s', jitter: '9ms' }, 3000);
    expectEven(
      late.map((ms, row) => ms - 1000 * row),
      range(0, 9),
    );
  });

  test('is milliseconds to a formula, so that one time can follow another', () => {
    const fields = [
      { name: 'sent', type: 'DATETIME', possible_values: ['2024-02-28T10:00:00.250Z'] },
      { name: 'due', type: 'DATETIME', formula: '${sent} + 2 * 86400000' },
      { name: 'note', type: 'STRING', conditionals: { '$due>2024-03-01': 'late', default: 'early' } },
    ];
    expect(rowsOf(fields, 1, { asText: true })[0]).toMatchObject({ due: '2024-03-01T10:00:00.250Z', note: 'late' });
  });

  test.each([
    [{ step: 5 }, /step: "5" is not a length of time/],
    [{ jitter: '1s' }, /jitter needs "step"/],
    [{ step: '1d' }, /would pass 9999-12-31/],
    [{ step: '1ms', min: '2024-01-01', max: '2024-01-02' }, /would pass 2024-01-02/],
  ])('with %j is refused', (options, message) =>
    expect(() => valuesOf({ type: 'DATETIME', ...options }, 1)).toThrow(message),
  );
});

describe('TEXT', () => {
  test.each([
    [0, 30],
    [1, 1],
    [11, 14],
  ])('is whole words, of each length from %i to %i alike', (min_length, max_length) => {
    const texts = valuesOf({ type: 'TEXT', min_length, max_length: max_length + 1 }, 5000);
    expectEven(
      texts.map(({ length }) => length),
      range(min_length, max_length + 1),
    );
    const words = new Set(allTexts(builtIn('words.text')));
    expect(texts.flatMap((text) => (text ? text.split(' ') : [])).filter((word) => !words.has(word))).toEqual([]);
  });

  test('takes one length, and refuses lengths the wrong way round', () => {
    expect(printed({ type: 'TEXT', length: 5000 }, 3).map(({ length }) => length)).toEqual([5000, 5000, 5000]);
    expect(() => valuesOf({ type: 'TEXT', min_length: 9, max_length: 3 }, 1)).toThrow(/is above max_length/);
  });
});

test.each([
  [{ type: 'LAST_NAME', filters: ['Japan'] }, /^\p{Script=Han}|々/u, 300],
  [{ type: 'LAST_NAME' }, /^\S/, 1500],
  [{ type: 'ADDRESS' }, /^[1-9]\d{0,3} [A-Z][\w']+ [A-Z][a-z]+$/, 1990],
  [{ type: 'COMPANY' }, /^[A-Z][\w']+ [A-Z][a-z]+ [A-Z]\w+$/, 1900],
])('%j has its shape, and varies', (field, shape, fewest) => {
  const values = valuesOf(field, 2000);
  expect(values.filter((value) => !shape.test(value))).toEqual([]);
  expect(tally(values).size).toBeGreaterThan(fewest);
});
