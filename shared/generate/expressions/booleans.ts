// Makes the boolean nodes of an expression tree. Constants fold, so a test that cannot fail costs nothing.

import { kernelVector, type Vector } from './vector.js';

export interface Booleans {
  readonly type: 'boolean';
  /** The vector has a byte for each row, 1 or 0. */
  readonly vector: Vector;
}

export const TRUE = booleans('fillMask', [], 1);
export const FALSE = booleans('fillMask', [], 0);

export function booleans(...call: Parameters<typeof kernelVector>): Booleans {
  return { type: 'boolean', vector: kernelVector(...call) };
}

const opposites = new WeakMap([
  [TRUE, FALSE],
  [FALSE, TRUE],
]);

export function not(a: Booleans): Booleans {
  if (!opposites.has(a)) {
    const opposite = booleans('invertMask', [a.vector]);
    opposites.set(a, opposite).set(opposite, a);
  }
  return opposites.get(a)!;
}

export function and(a: Booleans, b: Booleans): Booleans {
  if (a === FALSE || b === FALSE || opposites.get(a) === b) return FALSE;
  if (a === TRUE || a === b) return b;
  return b === TRUE ? a : booleans('andMasks', [a.vector, b.vector]);
}

export function or(a: Booleans, b: Booleans): Booleans {
  if (a === TRUE || b === TRUE || opposites.get(a) === b) return TRUE;
  if (a === FALSE || a === b) return b;
  return b === FALSE ? a : booleans('orMasks', [a.vector, b.vector]);
}

export function selectBooleans(test: Booleans, ifTrue: Booleans, ifFalse: Booleans): Booleans {
  if (ifTrue === ifFalse) return ifTrue;
  return ifTrue === TRUE ? or(test, ifFalse) : or(and(test, ifTrue), and(not(test), ifFalse));
}
