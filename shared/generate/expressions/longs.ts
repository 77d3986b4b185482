// Makes the nodes for whole numbers past 2^53, which the evaluator holds as bigints. They are 64-bit integers here.

import { type Booleans, not, TRUE } from './booleans.js';
import { isBetween, type Numbers, numbers, selectNumbers, wholeRange } from './numbers.js';
import { kernelVector, type Vector } from './vector.js';

export interface Longs {
  readonly type: 'long';
  readonly vector: Vector;
  /** These are the nearest doubles. */
  readonly rounded: Numbers;
}

type Integers = readonly { when: Booleans; node: Numbers | Longs }[];

export const INT64_RANGE = wholeRange(-(2 ** 63), 2 ** 63);
/** A result whose rounded value is below this fits in 64 bits, whatever the rounding lost. */
export const MAX_LONG = 9e18;

/** Gives each row as a number if a double holds it exactly, and as a long if not. */
export function exactIntegers(vector: Vector, range = INT64_RANGE): Integers {
  return safeOrLong(numbers(kernelVector('numbersOfInt64s', [vector]), range), vector);
}

export function safeOrLong(rounded: Numbers, vector: Vector): Integers {
  const { MIN_SAFE_INTEGER, MAX_SAFE_INTEGER } = Number;
  const isSafe = isBetween(rounded, MIN_SAFE_INTEGER, MAX_SAFE_INTEGER);
  const clamp = (bound: number): number => Math.min(Math.max(bound, MIN_SAFE_INTEGER), MAX_SAFE_INTEGER);
  const safe = { when: isSafe, node: numbers(rounded.vector, wholeRange(clamp(rounded.min), clamp(rounded.max))) };
  return isSafe === TRUE ? [safe] : [safe, { when: not(isSafe), node: { type: 'long', vector, rounded } }];
}

/** A number must be a safe integer. */
export function int64sOf(node: Numbers | Longs): Vector {
  return node.type === 'long' ? node.vector : kernelVector('int64sOfNumbers', [node.vector]);
}

export function roundedOf(node: Numbers | Longs): Numbers {
  return node.type === 'long' ? node.rounded : node;
}

export function selectLongs(test: Booleans, ifTrue: Longs, ifFalse: Longs): Longs {
  const vector = kernelVector('selectByMask', [test.vector, ifTrue.vector, ifFalse.vector]);
  return { type: 'long', vector, rounded: selectNumbers(test, ifTrue.rounded, ifFalse.rounded) };
}
