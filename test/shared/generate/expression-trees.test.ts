import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { listedTexts } from '../../../shared/batch/batch.js';
import { textReader } from '../../../shared/batch/value.js';
import { operators } from '../../../shared/generate/formula/operators.js';
import { Branches } from '../../../shared/generate/rules/branches.js';
import { textAt } from '../../../shared/util/text-list.js';
import { generatorOf } from '../../support/generate.js';
import { conditionals, expressions, INPUTS, programs, resultTypes } from '../../support/random-rules.js';

// A change to the trees deserves some thousands of runs, with other seeds.
const RUNS = Number(process.env.RULE_RUNS ?? 200);
const SEED = Number(process.env.RULE_SEED ?? 21);

function fieldsFor(field) {
  const rule = JSON.stringify(field);
  const used = INPUTS.filter(({ name }) => rule.includes(name) || name === 'count' || name === 'flag');
  return [...used, { name: 'result', ...field }];
}

/** Gives each row's text, or the error of each batch. A zero shows its sign, which its text would hide. */
function outcomes(field, evaluatesEachRow, sizes) {
  let generator;
  try {
    generator = generatorOf(fieldsFor(field), { evaluatesEachRow, capacity: Math.max(...sizes) });
  } catch (error) {
    return { refused: error.message };
  }
  const [{ column, generated, ...schema }] = generator.batch.fields;
  const read = textReader(column);
  const listed = listedTexts(column);
  const cell = (i) => {
    const stored = column.range && storedInteger(column, i);
    if (column.range && !(stored >= column.range.min && stored <= column.range.max)) return `${stored} is out of range`;
    if (column.validity?.[i] === 0) return null;
    if (listed && textAt(listed.entries, listed.indices[i]) !== read(i)) return 'the list has another text';
    return Object.is(column.values?.[i], -0) ? '-0' : read(i);
  };
  const batches = sizes.map((size, n) => {
    try {
      generator.fill(1000 * n, size);
    } catch (error) {
      return error.message;
    }
    return Array.from({ length: size }, (_, i) => cell(i));
  });
  generator.batch.arena.release();
  return { schema, width: generated.textWidth, batches };
}

const storedInteger = ({ values, limbs }, i) => values?.[i] ?? limbs[2 * i + 1] * 2 ** 32 + (limbs[2 * i] >>> 0);

/** One failing row hides the others of its batch, so some batches have a single row. */
function expectSame(field, sizes = [67, 1, 1, 1, 2, 5, 33]) {
  expect(outcomes(field, false, sizes)).toEqual(outcomes(field, true, sizes));
}

function expectSameForAny(fields) {
  fc.assert(
    fc.property(fields, (field) => expectSame(field)),
    { seed: SEED, numRuns: RUNS },
  );
}

const withRule = (key, rules, types = resultTypes) =>
  fc.tuple(types, rules).map(([type, rule]) => ({ ...type, [key]: rule }));

describe('an expression tree gives the values, nulls and errors of the evaluator', () => {
  test('for arithmetic', () =>
    expectSameForAny(withRule('formula', expressions.number, fc.constant({ type: 'DOUBLE' }))));
  test('for any expression and type', () => expectSameForAny(withRule('formula', expressions.any)));
  test('for statements', () => expectSameForAny(withRule('formula', programs)));
  test.each([
    ['a position that is out of range in the other branch', "$status == 'new' ? ['a', 'b', 'c'][$signed] : $truth"],
    ['a double that happens to be whole', 'Math.round($double) * 9007199254740991'],
    ['a return inside a switch', "switch ($small) { case 1: return 'one'; case 2: break; default: 'many' } 'after'"],
    ['a variable before its declaration', 'var x = 1; if ($flag) { x; let x = 2 } x'],
    ['a constant that is set again', 'const x = 1; if ($count < 500) x = 2; x'],
    ['the sign of a zero', '1 / Math.max(-0.5 * $small, 0) + " " + 1 / ($flag * -1) + " " + 1 / ($signed % 2)'],
  ])('for %s', (_name, formula) => expectSame({ type: 'STRING', formula }, [1000, 1, 1, 1]));
  test('for conditionals', () => expectSameForAny(withRule('conditionals', conditionals)));

  test.each([
    '$count / 1000',
    '$count * 0.015',
    '$price * $small * 0.85',
    '$wide * 30.125',
    '$count + 0.004999999999999',
  ])('next to the halves that %s is rounded at', (formula) => {
    const sizes = Array(8).fill(1024);
    for (const scale of [0, 2, 3]) {
      expectSame({ type: 'DECIMAL', precision: 18, scale, formula }, sizes);
      expectSame({ type: 'STRING', formula: `(${formula}).toFixed(${scale})` }, sizes);
    }
  });
});

test.each([
  'Math.pow(Math.abs($double), $real)',
  'Math.pow($real, $signed)',
  'Math.exp($double * 0.7)',
  'Math.log($count / 50000)',
  'Math.sin($double) + Math.cos($at)',
  'Math.cos($at * $count)',
  '$real * 1e-3 + $tiny',
])('the kernels for %s agree with JavaScript to the last bit', (formula) =>
  expectSame({ type: 'STRING', formula: `String(${formula})` }, Array(8).fill(1024)),
);

/** Counts the rows of one batch that reach JavaScript. */
function evaluatedRows(field) {
  const generator = generatorOf(fieldsFor(field));
  const spies = [vi.spyOn(operators, 'single'), vi.spyOn(Branches.prototype, 'of')];
  generator.fill(0, 1000);
  const calls = Math.max(...spies.map(({ mock }) => mock.calls.length));
  vi.restoreAllMocks();
  return calls;
}

describe('the evaluator', () => {
  test.each([
    ['DECIMAL', '$small * $price * (100 - ($maybe ?? 0)) / 100'],
    ['DATETIME', '$at + 30 * 86400000'],
    ['INTEGER', 'Math.max(0, Math.round($real * Math.random())) % 7 + ($count & 3)'],
    ['DOUBLE', 'Math.pow($count, 1.5) + Math.log($count)'],
    ['BOOLEAN', "$unsure || $token.includes('a') && $status != 'new'"],
    ['STRING', "$status.toUpperCase() + '-' + String($count).padStart(8, '0')"],
    ['STRING', "($status + ' ' + $token).toUpperCase()"],
    ['STRING', "($price / 3).toFixed(2) + ' EUR on $born'"],
    ['STRING', "$token.slice(-4) + $token[0] + $token.replaceAll('a', '--').split('b')[0]"],
    ['STRING', "['a', 'b', 'c'][$count % 3]"],
    ['STRING', "('é€' + $token).substring(1, $small).padStart(9) + ('é' + $token).indexOf('a')"],
    ['LONG', '$long > 0 ? $large * 3 - $edge : $long % 16 + ($at * 265443) % 1024'],
    ['LONG', "let k = $half; if (k > 9000) return 1; switch ($some) { case 'a': k *= 2; break; default: k++ } k"],
  ])('is not needed for the %s %s', (type, formula) => {
    expect(evaluatedRows({ type, formula })).toBe(0);
    expectSame({ type, formula });
  });

  test('is not needed for conditions on any type', () => {
    const tests = {
      '$long>0 & $status=paid': '1',
      '$born<1980-01-01 | $maybe=null': '2',
      '$token>m & $real<$price': '3',
    };
    expect(evaluatedRows({ type: 'STRING', conditionals: tests })).toBe(0);
    expect(evaluatedRows({ type: 'INTEGER', conditionals: { ...tests, injection: '${count}0' } })).toBe(0);
  });

  test('does only the rows that no kernel can', () => {
    const field = { type: 'STRING', formula: "$small == 0 ? $count * 9007199254740991 : 'none' + $count" };
    expect(evaluatedRows(field)).toSatisfy((rows) => rows > 100 && rows < 200);
    expectSame(field, [1024, 1000]);
  });

  test('does a formula that is too large for a tree', () => {
    const field = { type: 'LONG', formula: `x = $count; ${'x = x % 9973 + $count;'.repeat(2000)} x` };
    expect(evaluatedRows(field)).toBe(1000);
    expectSame(field);
  });
});
