// Parses and compiles the tests of `conditionals`, such as `$age>17 & $country=France`.

import { type Column, int64AsNumber } from '../../batch/batch.js';
import { narrow, nullWhereInvalid, type Value, type ValueReader, valueReader } from '../../batch/value.js';
import { MS_PER_DAY, parseInstant } from '../../model/dates.js';
import { type GeneratedType, isNumeric } from '../../schema/data-type.js';
import { exactInteger, isDecimal, parseBoolean, parseDecimal } from '../../util/numbers.js';
import { Invalid, quoted } from '../../util/problems.js';
import { textAt, textCount } from '../../util/text-list.js';
import { epochMs, type Present } from '../value-types.js';
import { bareName, type FieldNames, type Inputs, requireField } from './references.js';

export type Operator = '=' | '!' | '<' | '>' | '<=' | '>=';

export interface Comparison {
  field: string;
  operator: Operator;
  right: { field: string } | { text: string; isBareNull: boolean };
}

/** A condition holds if all the comparisons of any one group do. */
export type Condition = Comparison[][];

export type RowTest = (index: number) => boolean;

// A lone & or | joins tests only between spaces or before a reference, so "b&b" stays a value.
const OR = /\|\||\s\|\s|\|(?=\s*\$)/;
const AND = /&&|\s&\s|&(?=\s*\$)/;
const OPERATOR = /!=|<>|==|<=|>=|[=!<>]/;
const SPELLINGS: Record<string, Operator> = { '!=': '!', '<>': '!', '==': '=' };

export function parseCondition(text: string, fields: FieldNames): Condition {
  return text.split(OR).map((group) => group.split(AND).map((test) => parseComparison(test, fields)));
}

function parseComparison(test: string, fields: FieldNames): Comparison {
  const match = OPERATOR.exec(test);
  if (!match) {
    throw new Invalid(`${quoted(test.trim())} is not a test such as $age>17, nor default, formula, injection or link.`);
  }
  const field = requireField(bareName(test.slice(0, match.index).trim()), fields);
  const operator = SPELLINGS[match[0]] ?? (match[0] as Operator);
  const right = test.slice(match.index + match[0].length).trim();
  if (/^\$[{\p{L}_]/u.test(right) || (right.startsWith('$') && fields.has(bareName(right)))) {
    return { field, operator, right: { field: requireField(bareName(right), fields) } };
  }
  const text = /^(".*"|'.*')$/s.test(right) ? right.slice(1, -1) : right;
  return { field, operator, right: { text, isBareNull: /^null$/i.test(right) } };
}

export function conditionReferences(condition: Condition): string[] {
  return condition.flat().flatMap(({ field, right }) => ('field' in right ? [field, right.field] : [field]));
}

export function compileCondition(condition: Condition, inputs: Inputs): RowTest {
  const groups = condition.map((group) => group.map((comparison) => compileComparison(comparison, inputs)));
  if (groups.length === 1 && groups[0].length === 1) return groups[0][0];
  return (index) => {
    for (const group of groups) {
      let passed = 0;
      while (passed < group.length && group[passed](index)) passed++;
      if (passed === group.length) return true;
    }
    return false;
  };
}

/** Text that cannot be null may well be the word. */
export function testsForNull({ operator, right }: Comparison, { validity, type }: Column): boolean {
  const isNull = 'isBareNull' in right && right.isBareNull;
  return isNull && '=!'.includes(operator) && (validity !== undefined || type.name !== 'string');
}

function compileComparison(comparison: Comparison, inputs: Inputs): RowTest {
  const { field, operator, right } = comparison;
  const { column } = inputs(field);
  const holds = COMPARERS[operator];
  if ('field' in right) {
    const [readLeft, readRight] = [comparableReader(column), comparableReader(inputs(right.field).column)];
    return (i) => holds(readLeft(i), readRight(i));
  }
  if (testsForNull(comparison, column)) return (i) => (column.validity?.[i] === 0) === (operator === '=');
  const constant = constantFor(column, right.text, field);
  if (column.kind === 'dictionary' && !column.validity) {
    // Each entry is judged when it first comes up: 0 until then, 1 if it fails and 2 if it holds.
    const { indices, entries } = column;
    const verdicts = new Uint8Array(textCount(entries));
    return (i) => (verdicts[indices[i]] ||= holds(textAt(entries, indices[i]), constant) ? 2 : 1) === 2;
  }
  const read = comparableReader(column);
  const test: RowTest = (i) => holds(read(i), constant);
  const isPlainNumber = isNumeric(column.type) && !column.validity && 'values' in column;
  if (!isPlainNumber || typeof constant !== 'number') return test;
  // A float counts as it is printed, but that matters only next to the constant.
  const { values } = column;
  const margin = Math.abs(constant) * 2 ** -20 + 2 ** -140;
  const low = constant - margin;
  const high = constant + margin;
  const ifBelow = holds(0, 1);
  const ifAbove = holds(1, 0);
  return (i) => (values[i] < low ? ifBelow : values[i] > high ? ifAbove : test(i));
}

/** Dates and timestamps compare as epoch milliseconds. */
function comparableReader(column: Column): ValueReader {
  const { kind, type, validity } = column;
  if (kind === 'int32' && type.name === 'date') return nullWhereInvalid((i) => column.values[i] * MS_PER_DAY, validity);
  if (kind === 'int64' && type.name === 'timestamp')
    return nullWhereInvalid((i) => int64AsNumber(column.limbs, i), validity);
  return valueReader(column);
}

const numberFrom = (text: string): Present => numberIn(text) ?? parseDecimal(text);
const CONSTANT_PARSERS: Record<GeneratedType['name'], (text: string) => Present> = {
  boolean: parseBoolean,
  int32: numberFrom,
  int64: numberFrom,
  float32: numberFrom,
  float64: numberFrom,
  decimal: numberFrom,
  string: String,
  binary: String,
  date: parseInstant,
  timestamp: epochMs,
};

export function constantFor(column: Column, text: string, field: string): Present {
  try {
    return CONSTANT_PARSERS[column.type.name](text);
  } catch (error) {
    throw error instanceof Invalid ? new Invalid(`cannot compare with ${quoted(field)}: ${error.message}`) : error;
  }
}

function numberIn(value: Present): number | bigint | undefined {
  if (typeof value !== 'string') return typeof value === 'boolean' ? Number(value) : value;
  if (!isDecimal(value)) return undefined;
  const whole = value.length > 15 ? exactInteger(value) : undefined;
  return whole === undefined ? Number(value) : narrow(whole);
}

/** Gives a negative number, zero or a positive one. Numbers compare as numbers even if they are held as text. */
function order(a: Present, b: Present): number {
  if (typeof a === 'number' && typeof b === 'number') return a - b;
  const [x, y] = [numberIn(a), numberIn(b)];
  const [left, right] = x === undefined || y === undefined ? [String(a), String(b)] : [x, y];
  return left < right ? -1 : Number(left > right);
}

function equal(a: Present, b: Present): boolean {
  if (typeof a === typeof b && typeof a !== 'string') return a === b;
  if (typeof a === 'string' && typeof b === 'string') return a.toLowerCase() === b.toLowerCase();
  return order(a, b) === 0 || String(a).toLowerCase() === String(b).toLowerCase();
}

/** As in SQL, no comparison with a null holds. */
export const COMPARERS: Record<Operator, (a: Value, b: Value) => boolean> = {
  '=': (a, b) => a !== null && b !== null && equal(a, b),
  '!': (a, b) => a !== null && b !== null && !equal(a, b),
  '<': (a, b) => a !== null && b !== null && order(a, b) < 0,
  '>': (a, b) => a !== null && b !== null && order(a, b) > 0,
  '<=': (a, b) => a !== null && b !== null && order(a, b) <= 0,
  '>=': (a, b) => a !== null && b !== null && order(a, b) >= 0,
};
