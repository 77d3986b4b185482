// Makes the numeric nodes of an expression tree, and infers the range of each. All numbers are doubles.

import type { Arena } from '../../batch/arena.js';
import { type Booleans, booleans, FALSE, TRUE } from './booleans.js';
import { type KernelName, kernelVector, type Vector } from './vector.js';

/**
 * The bounds are finite, or else the value may be anything, NaN too. They are ordered as `Math.min` orders them, so a
 * range from 0 holds no negative zero.
 */
export interface Range {
  readonly min: number;
  readonly max: number;
  /** No finite value has a fraction. */
  readonly isWhole: boolean;
}

export interface Numbers extends Range {
  readonly type: 'number';
  readonly vector: Vector;
}

export const ANY_NUMBER: Range = { min: Number.NEGATIVE_INFINITY, max: Number.POSITIVE_INFINITY, isWhole: false };

export function numbers(vector: Vector, { min, max, isWhole }: Range): Numbers {
  const bounds = Number.isFinite(min) && Number.isFinite(max) ? { min, max } : ANY_NUMBER;
  return { type: 'number', vector, ...bounds, isWhole };
}

export function rangeOf(values: readonly number[]): Range {
  let min = values[0];
  let max = values[0];
  for (const value of values) {
    min = Math.min(min, value);
    max = Math.max(max, value);
  }
  return { min, max, isWhole: values.every(Number.isInteger) };
}

export function wholeRange(min: number, max: number): Range {
  return { min, max, isWhole: true };
}

export function number(value: number): Numbers {
  return numbers(kernelVector('fillNumbers', [], value), rangeOf([value]));
}

export function constantOf({ min, max }: Numbers): number | undefined {
  return Object.is(min, max) ? min : undefined;
}

/** Tells whether the values are neither negative nor a negative zero. */
export function isUnsigned({ min }: Range): boolean {
  return min > 0 || Object.is(min, 0);
}

export function areSafeIntegers({ min, max, isWhole }: Range): boolean {
  return isWhole && Number.isSafeInteger(min) && Number.isSafeInteger(max);
}

export function numbersOfBooleans({ vector }: Booleans): Numbers {
  return numbers(kernelVector('numbersOfMask', [vector]), wholeRange(0, 1));
}

/** The operator must reach its extremes at the ends of its operands' ranges. */
function binary(kernel: KernelName, operator: (x: number, y: number) => number): (a: Numbers, b: Numbers) => Numbers {
  return (a, b) => {
    const corners = [a.min, a.max].flatMap((x) => [operator(x, b.min), operator(x, b.max)]);
    const isBounded = Number.isFinite(a.min) && Number.isFinite(b.min);
    const range = { ...(isBounded ? rangeOf(corners) : ANY_NUMBER), isWhole: a.isWhole && b.isWhole };
    return numbers(kernelVector(kernel, [a.vector, b.vector]), range);
  };
}

export const add = binary('addNumbers', (x, y) => x + y);
export const subtract = binary('subtractNumbers', (x, y) => x - y);
export const multiply = binary('multiplyNumbers', (x, y) => x * y);
const quotient = binary('divideNumbers', (x, y) => x / y);
const lesserOrFirst = binary('lesserNumbers', Math.min);
const greaterOrFirst = binary('greaterNumbers', Math.max);

const excludesZero = ({ min, max }: Range): boolean => min > 0 || max < 0;

export function divide(a: Numbers, b: Numbers): Numbers {
  const result = quotient(a, b);
  return numbers(result.vector, excludesZero(b) ? { ...result, isWhole: false } : ANY_NUMBER);
}

export function remainder(a: Numbers, b: Numbers): Numbers {
  const isWhole = a.isWhole && b.isWhole;
  const largest = Math.max(-b.min, b.max) - Number(isWhole);
  const bounds = { min: isUnsigned(a) ? 0 : -largest, max: largest };
  const range = { ...(excludesZero(b) && Number.isFinite(a.min) ? bounds : ANY_NUMBER), isWhole };
  return numbers(kernelVector('remainderNumbers', [a.vector, b.vector]), range);
}

/** Of two zeros these give the first, whatever its sign. */
export function lesser(a: Numbers, b: Numbers): Numbers {
  const result = lesserOrFirst(a, b);
  return result.max === 0 ? { ...result, max: 0 } : result;
}

export function greater(a: Numbers, b: Numbers): Numbers {
  const result = greaterOrFirst(a, b);
  return result.min === 0 && !isUnsigned(a) ? { ...result, min: -0 } : result;
}

function rounding(kernel: KernelName, round: (x: number) => number): (a: Numbers) => Numbers {
  return (a) => (a.isWhole ? a : numbers(kernelVector(kernel, [a.vector]), wholeRange(round(a.min), round(a.max))));
}

export const floor = rounding('floorNumbers', Math.floor);
export const ceil = rounding('ceilNumbers', Math.ceil);
export const trunc = rounding('truncNumbers', Math.trunc);
export const round = rounding('roundNumbers', Math.round);

export function abs(a: Numbers): Numbers {
  return isUnsigned(a)
    ? a
    : numbers(kernelVector('absNumbers', [a.vector]), { ...a, min: 0, max: Math.max(-a.min, a.max, 0) });
}

export function sqrt(a: Numbers): Numbers {
  return numbers(kernelVector('sqrtNumbers', [a.vector]), {
    min: Math.sqrt(a.min),
    max: Math.sqrt(a.max),
    isWhole: false,
  });
}

export const isLess = (a: Numbers, b: Numbers): Booleans => booleans('maskLess', [a.vector, b.vector]);
export const isAtMost = (a: Numbers, b: Numbers): Booleans => booleans('maskAtMost', [a.vector, b.vector]);
export const isEqual = (a: Numbers, b: Numbers): Booleans => booleans('maskEqual', [a.vector, b.vector]);

/** The bounds must be finite. */
export function isBetween(a: Numbers, min: number, max: number): Booleans {
  return a.min >= min && a.max <= max ? TRUE : booleans('maskBetween', [a.vector], min, max);
}

export function selectNumbers(test: Booleans, ifTrue: Numbers, ifFalse: Numbers): Numbers {
  if (test === TRUE || test === FALSE) return test === TRUE ? ifTrue : ifFalse;
  const bounds = rangeOf([ifTrue.min, ifTrue.max, ifFalse.min, ifFalse.max]);
  const vector = kernelVector('selectByMask', [test.vector, ifTrue.vector, ifFalse.vector]);
  return numbers(vector, { ...bounds, isWhole: ifTrue.isWhole && ifFalse.isWhole });
}

const tableRanges = new WeakMap<readonly number[], Range>();

/** Gives each row the value at its position. Many fields may share one long table. */
export function lookUpNumbers(position: Numbers, values: readonly number[]): Numbers {
  const range = tableRanges.get(values) ?? rangeOf(values);
  tableRanges.set(values, range);
  if (Object.is(range.min, range.max) && !Number.isNaN(range.min)) return number(range.min);
  const table = (arena: Arena): number => arena.memo(range, () => arena.copyOf(Float64Array, values).byteOffset);
  return numbers(kernelVector('lookUpEntries', [position.vector], table, values.length - 1), range);
}

export function lookUpBooleans(position: Numbers, values: readonly boolean[]): Booleans {
  if (!values.includes(!values[0])) return values[0] ? TRUE : FALSE;
  const table = (arena: Arena): number => arena.copyOf(Uint8Array, values.map(Number)).byteOffset;
  return booleans('lookUpMask', [position.vector], table, values.length - 1);
}
