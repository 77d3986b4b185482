// Gives a formula's operators their kernels. operators.ts says what each one means.

import { type Booleans, FALSE, not, TRUE } from '../expressions/booleans.js';
import { asNumbers, comparableNumbers, requireWhole } from '../expressions/conversions.js';
import type { Typed } from '../expressions/expression.js';
import { asSmallList, listOf, type Operand } from '../expressions/lists.js';
import { exactIntegers, int64sOf, type Longs, MAX_LONG, roundedOf, safeOrLong } from '../expressions/longs.js';
import * as math from '../expressions/numbers.js';
import { areEqual, order } from '../expressions/text-operations.js';
import { joinTexts, printNumbers, type Texts, textsOfList } from '../expressions/texts.js';
import type { Operation, TreeBuilder } from '../expressions/tree-builder.js';
import { type KernelName, kernelVector } from '../expressions/vector.js';
import { operators, text } from './operators.js';
import { powers } from './vector-math.js';

type Numbers = math.Numbers;
type Calculation = (a: Numbers, b: Numbers) => Numbers;

export function asTexts(node: Typed): Texts {
  if (node.type === 'text') return node;
  const list = node.type === 'long' ? undefined : asSmallList(node);
  return list ? textsOfList(listOf(list.keys, list.entries.map(text))) : printNumbers(node as Numbers | Longs);
}

export const TO_TEXT: Operation = { call: text, onVectors: (_tree, node) => asTexts(node) };

function onNumbers(calculate: (tree: TreeBuilder, a: Numbers, b: Numbers) => Numbers): Operation['onVectors'] {
  return (tree, a, b) => (a.type === 'number' && b.type === 'number' ? calculate(tree, a, b) : undefined);
}

/** Beside a long, the evaluator calculates exactly only with a safe integer. */
function asInteger(tree: TreeBuilder, node: Typed): Numbers | Longs {
  return node.type === 'long' ? node : tree.requireSafe(requireWhole(tree, asNumbers(tree, node)));
}

/** Makes +, - or *, which go on in 64-bit integers where a double would round. */
function exactly(calculate: Calculation, onLongs: KernelName): NonNullable<Operation['onVectors']> {
  return (tree, a, b) => {
    if (a.type === 'text' || b.type === 'text') return undefined;
    const hasLong = a.type === 'long' || b.type === 'long';
    const operands = [a, b].map((node) => (hasLong ? asInteger(tree, node) : asNumbers(tree, node)));
    const [x, y] = operands.map(roundedOf);
    // The evaluator takes a boolean for an exact integer, which is never a negative zero.
    const hasBoolean = a.type === 'boolean' || b.type === 'boolean';
    if (hasBoolean && calculate !== math.add && !(math.isUnsigned(x) && math.isUnsigned(y))) return undefined;
    const result = calculate(x, y);
    if (!hasLong && !(math.areSafeIntegers(x) && math.areSafeIntegers(y))) return tree.requireSafe(result);
    const rounded = tree.requireBetween(result, -MAX_LONG, MAX_LONG);
    const exact = kernelVector(onLongs, operands.map(int64sOf));
    return hasLong ? exactIntegers(exact) : safeOrLong(rounded, exact);
  };
}

const addNumbers = exactly(math.add, 'addLongs');

const remainders: Operation['onVectors'] = (tree, a, b) => {
  if (b.type !== 'number' || a.type === 'text' || a.type === 'boolean') return undefined;
  if (a.type === 'number') return math.remainder(a, b);
  const divisor = tree.requireBetween(requireWhole(tree, b), 1, Number.MAX_SAFE_INTEGER);
  const vector = kernelVector('remainderLongs', [a.vector, int64sOf(divisor)]);
  return exactIntegers(vector, math.remainder(a.rounded, divisor));
};

function arithmetic(call: Operation['call'], onVectors: Operation['onVectors']): Operation {
  return { call, onVectors, ifNull: null, isCheap: true };
}

export const ARITHMETIC = {
  '+': arithmetic(operators.add, (tree, a, b) =>
    a.type === 'text' || b.type === 'text' ? joinTexts([asTexts(a), asTexts(b)]) : addNumbers(tree, a, b),
  ),
  '-': arithmetic(operators.subtract, exactly(math.subtract, 'subtractLongs')),
  '*': arithmetic(operators.multiply, exactly(math.multiply, 'multiplyLongs')),
  '/': arithmetic(
    operators.divide,
    onNumbers((_tree, a, b) => math.divide(a, b)),
  ),
  '%': arithmetic(operators.remainder, remainders),
  '**': {
    ...arithmetic(
      operators.power,
      onNumbers((tree, a, b) => tree.requireSafe(powers(a, b))),
    ),
    isCheap: false,
  },
} satisfies Record<string, Operation>;

function areLooselyEqual(tree: TreeBuilder, a: Typed, b: Typed): Booleans {
  return a.type === 'text' && b.type === 'text' ? areEqual(a, b) : math.isEqual(...comparableNumbers(tree, a, b));
}

function areSame(tree: TreeBuilder, a: Typed, b: Typed): Booleans {
  return a.type === b.type ? areLooselyEqual(tree, a, b) : FALSE;
}

function ordering(test: (a: Numbers, b: Numbers) => Booleans): NonNullable<Operation['onVectors']> {
  return (tree, a, b) =>
    a.type === 'text' && b.type === 'text'
      ? test(order(tree, a, b), math.number(0))
      : test(...comparableNumbers(tree, a, b));
}

function comparison(call: Operation['call'], ifNull: boolean, onVectors: Operation['onVectors']): Operation {
  return { call, onVectors, ifNull, isCheap: true };
}

const COMPARISONS: Partial<Record<string, Operation>> = {
  '==': comparison(operators.equal, false, areLooselyEqual),
  '!=': comparison(operators.unequal, true, (tree, a, b) => not(areLooselyEqual(tree, a, b))),
  '===': comparison(operators.same, false, areSame),
  '!==': comparison(operators.different, true, (tree, a, b) => not(areSame(tree, a, b))),
  '<': comparison(operators.less, false, ordering(math.isLess)),
  '<=': comparison(operators.atMost, false, ordering(math.isAtMost)),
  '>': comparison(
    operators.greater,
    false,
    ordering((a, b) => math.isLess(b, a)),
  ),
  '>=': comparison(
    operators.atLeast,
    false,
    ordering((a, b) => math.isAtMost(b, a)),
  ),
};

/** These are in the order of the kernel's numbers for them. */
const BITWISE: Record<string, (x: number, y: number) => number> = {
  '&': (x, y) => x & y,
  '|': (x, y) => x | y,
  '^': (x, y) => x ^ y,
  '<<': (x, y) => x << y,
  '>>': (x, y) => x >> y,
  '>>>': (x, y) => x >>> y,
};

function bitwise(operator: string): Operation {
  const onVectors: Operation['onVectors'] = (tree, ...operands) => {
    const [a, b] = operands.map((node) => tree.requireSafe(asNumbers(tree, node)));
    const vector = kernelVector('bitwiseNumbers', [a.vector, b.vector], Object.keys(BITWISE).indexOf(operator));
    const isMasked = operator === '&' && math.isUnsigned(b) && b.max < 2 ** 31;
    return math.numbers(
      vector,
      isMasked ? math.wholeRange(0, Math.trunc(b.max)) : math.wholeRange(-(2 ** 31), 2 ** 32),
    );
  };
  return { call: (a, b) => BITWISE[operator](operators.bits(a), operators.bits(b)), onVectors, isCheap: true };
}

/** Gives the same operation, but a null among its operands gives null. */
export function spreadingNull(operation: Operation): Operation {
  const call = (...operands: Operand[]): Operand => (operands.includes(null) ? null : operation.call(...operands));
  return { ...operation, call, ifNull: null };
}

/** Gives any operator but the logical ones, which evaluate their second operand only for some rows. */
export function binaryOperation(operator: string, spreadsNull: boolean): Operation {
  if (operator in ARITHMETIC) return ARITHMETIC[operator as keyof typeof ARITHMETIC];
  const operation = COMPARISONS[operator] ?? bitwise(operator);
  return spreadsNull ? spreadingNull(operation) : operation;
}

export const NOT: Operation = {
  call: operators.not,
  onVectors: (tree, node) => not(tree.truthOf([{ when: TRUE, node }])),
  isCheap: true,
};

export const INVERT: Operation = {
  call: operators.invert,
  onVectors: (tree, node) => bitwise('^').onVectors!(tree, node, math.number(-1)),
  isCheap: true,
};
