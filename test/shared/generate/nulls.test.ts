import { describe, expect, test } from 'vitest';
import { Arena } from '../../../shared/batch/arena.js';
import { withNullRate } from '../../../shared/generate/nulls.js';
import { VOCABULARY } from '../../../shared/generate/vocabulary.js';
import { encoded, rowsOf, valuesOf } from '../../support/generate.js';
import { expectShares } from '../../support/statistics.js';

const NEEDS = { STRING_REGEX: { regex: '[a-z]{3}' }, BLOB: { length: 5 } };
const TYPES = VOCABULARY.types.map(({ type }) => type).filter((type) => !['CSV', 'LINK', 'REFERENCE'].includes(type));

test.each(TYPES)('null_rate empties that share of a %s, and changes no other row', (type) => {
  const field = { type, ...NEEDS[type] };
  const [whole, holed] = [valuesOf(field, 2000), valuesOf({ ...field, null_rate: 0.3 }, 2000)];
  expectShares(
    holed.map((value) => value === null),
    [
      [true, 3],
      [false, 7],
    ],
  );
  expect(holed.map((value, n) => value ?? whole[n])).toEqual(whole);
});

test.each([
  [0, [1, 1]],
  [1, [0, 0]],
  [1e-12, [0, 1]],
])('at a rate of %d, the lowest and the highest draw give the validity %j', (rate, validity) => {
  const random = { derived: () => ({ words: (_rows, _draw, out) => out.set([0, 2 ** 32 - 1]) }) };
  const arena = new Arena(2);
  const { column, fill } = withNullRate({ column: {}, fill: () => {} }, rate, { random, arena });
  fill({ count: 2, scratch: arena.perRow(Uint32Array) });
  expect([...column.validity]).toEqual(validity);
});

test('the nulls of two fields, and of a field and its values, are independent', () => {
  const rows = rowsOf(
    ['a', 'b'].map((name) => ({ name, type: 'BOOLEAN', null_rate: 0.5 })),
    8000,
  );
  const outcomes = [
    [null, 2],
    [true, 1],
    [false, 1],
  ];
  expectShares(
    rows.map(({ a, b }) => `${a} ${b}`),
    outcomes.flatMap(([a, x]) => outcomes.map(([b, y]) => [`${a} ${b}`, x * y])),
  );
});

describe('beside a null', () => {
  const NULLS = [
    { name: 'n', type: 'INTEGER', null_rate: 1 },
    { name: 's', type: 'STRING', possible_values: ['7'], null_rate: 1 },
    { name: 'seven', type: 'STRING', possible_values: ['7'], null_rate: 0 },
    { name: 'city', type: 'CITY', null_rate: 1 },
  ].map((field) => ({ ...field, ghost: true }));
  const resultOf = (rule) => rowsOf([...NULLS, { name: 'result', type: 'STRING', ...rule }], 1)[0].result;

  test.each([
    ['${n} + 1', null],
    ['${s} + "x"', null],
    ['${n} > 5', null],
    ['${n} != 5', null],
    ['${n} == ${s}', null],
    ['!(${n} > 5)', null],
    ['${n} & 1', null],
    ['~${n}', null],
    ['Math.max(${n}, 1)', null],
    ['${n} > 5 && true', null],
    ['${n} > 5 && false', 'false'],
    ['${n} > 5 || true', 'true'],
    ['${n} > 5 || false', null],
    ['${n} != 5 ? "yes" : "no"', 'no'],
    ['${n} == null', 'true'],
    ['${seven} != null', 'true'],
    ['${n} === ${s}', 'true'],
    ['${n} ?? 3', '3'],
    ['${s} || "none"', 'none'],
    ['${seven} + 1', '8'],
    ['${seven} > 5 && ${seven} < 9', 'true'],
    ['var a = 1; false && (a = 2); ${seven} || (a = 3); a', '1'],
  ])('the formula %s gives %s', (formula, result) => expect(resultOf({ formula })).toBe(result));

  test.each([
    ['$n=5 | $n!=5 | $n<5 | $s!=x | $n=$s', 'no'],
    ['$n=null & $s=NULL & $seven!=null', 'yes'],
    ['$n!=null | $seven=null | $s="null"', 'no'],
  ])('the condition %s gives %s', (condition, result) =>
    expect(resultOf({ conditionals: { [condition]: 'yes', default: 'no' } })).toBe(result),
  );

  test('a link is null, an injection leaves it out, and text that cannot be null may be the word', () => {
    expect([resultOf({ link: '$city.lat' }), resultOf({ type: 'FLOAT', link: '$city.lat' })]).toEqual([null, null]);
    expect(resultOf({ injection: '<${n}${s}>' })).toBe('<>');
    const word = { name: 'word', type: 'STRING', possible_values: ['null'] };
    expect(rowsOf([word, { name: 'is', type: 'BOOLEAN', conditionals: { '$word=null': true } }], 1)[0].is).toBe(true);
  });
});

test('a null is nothing in CSV and null in JSON, and a rate outside 0 to 1 is refused', () => {
  const fields = ['DECIMAL', 'TEXT'].map((type) => ({ name: type, type, null_rate: 1 }));
  expect(String(encoded(fields, 1))).toBe('DECIMAL,TEXT\n,\n');
  expect(String(encoded(fields, 1, { format: 'json' }))).toBe('{"DECIMAL":null,"TEXT":null}\n');
  expect(() => valuesOf({ type: 'UUID', null_rate: 5 }, 1)).toThrow(/Give 0 to 1, such as 0.05 for 5%/);
});
