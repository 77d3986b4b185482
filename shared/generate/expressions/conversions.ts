// Converts vectors to a field's type, as `ValueType.convert` converts single values. A row whose value does not fit is
// left to the evaluator, which has the message for it.

import { FIRST_INSTANT, LAST_INSTANT } from '../../model/dates.js';
import type { DecimalType, GeneratedType } from '../../schema/data-type.js';
import { largestUnscaled } from '../../schema/decimal.js';
import { MAX_EXACT_SCALE } from './columns.js';
import type { Typed } from './expression.js';
import {
  ANY_NUMBER,
  divide,
  floor,
  isEqual,
  multiply,
  type Numbers,
  number,
  numbers,
  numbersOfBooleans,
  trunc,
} from './numbers.js';
import { parseNumbers } from './text-operations.js';
import { printNumbers } from './texts.js';
import type { TreeBuilder } from './tree-builder.js';
import { kernelVector } from './vector.js';

const MAX_FLOAT32 = 3.4e38;

/** Gives the values as the column stores them, or nothing if no kernel does that. */
export function convertVectors(tree: TreeBuilder, node: Typed, type: GeneratedType): Typed | undefined {
  switch (type.name) {
    case 'string':
    case 'binary':
      if (node.type === 'boolean') return undefined;
      return node.type === 'text' ? node : printNumbers(node.type === 'long' ? node : tree.requireFinite(node));
    case 'boolean':
      return node.type === 'text' ? undefined : tree.requireBetween(requireWhole(tree, asNumbers(tree, node)), 0, 1);
    case 'int32':
      return tree.requireBetween(wholeNumbers(tree, node), -(2 ** 31), 2 ** 31 - 1);
    case 'int64':
      return node.type === 'long' ? node : tree.requireSafe(wholeNumbers(tree, node));
    case 'timestamp': {
      if (type.text === 'epoch') return tree.requireSafe(wholeNumbers(tree, node));
      const ms = tree.requireBetween(wholeNumbers(tree, node), FIRST_INSTANT, LAST_INSTANT);
      return type.text === 'iso' ? multiply(floor(divide(ms, number(1000))), number(1000)) : ms;
    }
    case 'float32':
      return tree.requireBetween(asNumbers(tree, node), -MAX_FLOAT32, MAX_FLOAT32);
    case 'float64':
      return tree.requireFinite(asNumbers(tree, node));
    case 'decimal':
      return type.scale <= MAX_EXACT_SCALE ? unscaled(tree, asNumbers(tree, node), type) : undefined;
    case 'date':
      return undefined;
  }
}

/** Gives what `Number` gives. A row for which that would not be exact is left to the evaluator. */
export function asNumbers(tree: TreeBuilder, node: Typed): Numbers {
  switch (node.type) {
    case 'number':
      return node;
    case 'long':
      tree.giveUp();
      return node.rounded;
    case 'boolean':
      return numbersOfBooleans(node);
    case 'text':
      return parseNumbers(tree, node);
  }
}

/** Gives two operands as doubles that compare as the operands do. */
export function comparableNumbers(tree: TreeBuilder, a: Typed, b: Typed): [Numbers, Numbers] {
  // Rounding a long keeps it on its side of any safe number.
  const besideLong = (node: Typed): Numbers => tree.requireSafe(asNumbers(tree, node));
  if (a.type === 'long') return [a.rounded, besideLong(b)];
  return b.type === 'long' ? [besideLong(a), b.rounded] : [asNumbers(tree, a), asNumbers(tree, b)];
}

export function requireWhole(tree: TreeBuilder, node: Numbers): Numbers {
  const whole = trunc(node);
  if (whole !== node) tree.require(isEqual(whole, node));
  return whole;
}

/** A calculated fraction is cut toward zero, but text must be whole. */
function wholeNumbers(tree: TreeBuilder, node: Typed): Numbers {
  return node.type === 'text' ? requireWhole(tree, asNumbers(tree, node)) : trunc(asNumbers(tree, node));
}

function unscaled(tree: TreeBuilder, node: Numbers, type: DecimalType): Numbers {
  const factor = Number(`1e${type.scale}`);
  const largest = Math.min(Number(largestUnscaled(type)), Number.MAX_SAFE_INTEGER);
  const vector = kernelVector('unscaleNumbers', [node.vector], factor);
  const whole = node.isWhole ? multiply(node, number(factor)) : numbers(vector, { ...ANY_NUMBER, isWhole: true });
  return tree.requireBetween(whole, -largest, largest);
}
