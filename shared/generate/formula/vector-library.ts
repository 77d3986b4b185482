// Gives a formula's functions and methods their kernels. library.ts says what each one means. One that has no kernel
// still works on lists, and otherwise leaves its rows to the evaluator.

import { or } from '../expressions/booleans.js';
import { asNumbers, requireWhole } from '../expressions/conversions.js';
import { always, type Expression, listIn, type Typed } from '../expressions/expression.js';
import { listAt } from '../expressions/lists.js';
import * as math from '../expressions/numbers.js';
import {
  areEqual,
  changeCase,
  characterCounts,
  countable,
  cutBytes,
  cutCharacters,
  find,
  firstBytes,
  replace,
  requireAscii,
  trim,
} from '../expressions/text-operations.js';
import {
  byteLengths,
  inOnePiece,
  joinTexts,
  literalOf,
  literalText,
  type Texts,
  textsOfPart,
  writtenPart,
} from '../expressions/texts.js';
import { MAX_TEXT_BYTES, type Operation, type TreeBuilder } from '../expressions/tree-builder.js';
import { atan2, UNARY_FUNCTIONS } from '../portable-math.js';
import { type Callable, FUNCTIONS, METHODS } from './library.js';
import { operators } from './operators.js';
import { calling, unaryFunction } from './vector-math.js';
import { ARITHMETIC, asTexts, spreadingNull } from './vector-operators.js';

type Numbers = math.Numbers;
type Kernel = NonNullable<Operation['onVectors']>;
type Built = ReturnType<Kernel>;

const { number, constantOf } = math;

/** A call with other operands than the kernel expects is left to the evaluator. */
function taking(counts: readonly number[], kernel: Kernel): Kernel {
  return (tree, ...operands) => (counts.includes(operands.length) ? kernel(tree, ...operands) : undefined);
}

function ofNumber(calculate: (x: Numbers, tree: TreeBuilder) => Built): Kernel {
  return taking([1], (tree, x) => calculate(asNumbers(tree, x), tree));
}

function extreme(pick: (a: Numbers, b: Numbers) => Numbers): Kernel {
  return (tree, ...operands) => operands.map((node) => asNumbers(tree, node)).reduce((best, x) => pick(best, x));
}

/** A number is parsed from its text, and below 10^-6 that has an exponent. */
const parseInts = taking([1], (tree, node) => {
  if (node.type === 'boolean') return undefined;
  const x = tree.requireSafe(asNumbers(tree, node));
  if (node.type === 'number' && !x.isWhole)
    tree.require(or(math.isEqual(x, number(0)), math.isAtMost(number(1e-6), math.abs(x))));
  return math.trunc(x);
});

/** A negative zero is printed without its sign, and adding zero takes that away too. */
const parseFloats = taking([1], (tree, node) => {
  if (node.type === 'boolean') return undefined;
  return node.type === 'number' ? math.add(node, number(0)) : asNumbers(tree, node);
});

const CHEAP_FUNCTIONS: Partial<Record<string, Kernel>> = {
  'Math.abs': ofNumber(math.abs),
  'Math.round': ofNumber(math.round),
  'Math.floor': ofNumber(math.floor),
  'Math.ceil': ofNumber(math.ceil),
  'Math.trunc': ofNumber(math.trunc),
  'Math.sqrt': ofNumber(math.sqrt),
  'Math.min': extreme(math.lesser),
  'Math.max': extreme(math.greater),
  Number: ofNumber((x) => x),
  Boolean: taking([1], (tree, node) => tree.truthOf(always(node))),
  parseInt: parseInts,
  'Number.parseInt': parseInts,
  parseFloat: parseFloats,
  'Number.parseFloat': parseFloats,
  isFinite: ofNumber((x) => math.isBetween(x, -Number.MAX_VALUE, Number.MAX_VALUE)),
};

const OTHER_FUNCTIONS: Partial<Record<string, Kernel>> = {
  ...Object.fromEntries(
    Object.keys(UNARY_FUNCTIONS).map((name) => [`Math.${name}`, ofNumber((x) => unaryFunction(name, x))]),
  ),
  'Math.sign': ofNumber((x) => calling(Math.sign, x)),
  'Math.fround': ofNumber((x) => calling(Math.fround, x)),
  'Math.atan2': taking([2], (tree, y, x) => calling(atan2, asNumbers(tree, y), asNumbers(tree, x))),
  'Math.hypot': (tree, ...operands) => {
    const sides = operands.map((node) => asNumbers(tree, node));
    return math.sqrt(sides.map((side) => math.multiply(side, side)).reduce((sum, square) => math.add(sum, square)));
  },
  String: taking([1], (_tree, node) => asTexts(node)),
};

/** The other operands are positions in the receiver. */
function atPositions(counts: number[], kernel: (self: Texts, ...positions: Numbers[]) => Built): Kernel {
  return taking(counts, (tree, self, ...positions) =>
    kernel(countable(tree, asTexts(self)), ...positions.map((node) => asNumbers(tree, node))),
  );
}

function onTexts(count: number, kernel: (tree: TreeBuilder, ...texts: Texts[]) => Built): Kernel {
  return taking([count], (tree, ...operands) => kernel(tree, ...operands.map(asTexts)));
}

function characterAt(tree: TreeBuilder, self: Typed, position: Typed): Texts {
  const at = math.trunc(tree.requireSafe(asNumbers(tree, position)));
  return cutCharacters('substring', countable(tree, asTexts(self)), at, math.add(at, number(1)));
}

function indexOf(self: Texts, part: Texts): Numbers {
  const found = find(self, part);
  return self.isAscii ? found : math.lesser(found, characterCounts(cutBytes(self, number(0), found)));
}

/** The padding is cut from a run of the filler that is as long as it can ever be. */
function padding(isAtStart: boolean): Kernel {
  return taking([2, 3], (tree, self, length, filler: Typed = literalText(' ')) => {
    const fill = literalOf(asTexts(filler));
    if (length.type !== 'number' || !(length.max <= MAX_TEXT_BYTES) || !fill) return undefined;
    const run = literalText(''.padEnd(length.max, fill));
    if (!run.isAscii) return undefined;
    const texts = countable(tree, asTexts(self));
    const missing = cutBytes(run, number(0), math.subtract(math.trunc(length), characterCounts(texts)));
    return joinTexts(isAtStart ? [missing, texts] : [texts, missing]);
  });
}

const MAX_FIXED_PLACES = 15;
const MAX_FIXED_BYTES = 24;

const toFixed = taking([1, 2], (tree, self, digits: Typed = number(0)) => {
  const places = digits.type === 'number' ? constantOf(digits) : undefined;
  if (places === undefined || !Number.isInteger(places) || places < 0 || places > MAX_FIXED_PLACES) return undefined;
  const factor = Number(`1e${places}`);
  const { vector } = tree.requireBetween(asNumbers(tree, self), -(2 ** 50) / factor, 2 ** 50 / factor);
  return textsOfPart(
    writtenPart(
      [vector],
      { maxBytes: MAX_FIXED_BYTES, isAscii: true },
      ({ kernels }, [values]) =>
        (count, ends, tail) =>
          kernels.appendFixed(count, ends, tail, values, places, factor),
    ),
  );
});

const METHOD_KERNELS: Partial<Record<string, Kernel>> = {
  toUpperCase: onTexts(1, (tree, self) => changeCase(tree, 'toUpperCase', self)),
  toLowerCase: onTexts(1, (tree, self) => changeCase(tree, 'toLowerCase', self)),
  trim: onTexts(1, (tree, self) => trim(requireAscii(tree, self), true, true)),
  trimStart: onTexts(1, (tree, self) => trim(requireAscii(tree, self), true, false)),
  trimEnd: onTexts(1, (tree, self) => trim(requireAscii(tree, self), false, true)),
  charAt: taking([2], characterAt),
  charCodeAt: taking([2], (tree, self, position) => firstBytes(requireAscii(tree, characterAt(tree, self, position)))),
  substring: atPositions([2, 3], (self, from, to) => cutCharacters('substring', self, from, to)),
  slice: atPositions([2, 3], (self, from, to) => cutCharacters('slice', self, from, to)),
  substr: atPositions([2, 3], (self, from, length) =>
    cutCharacters('substring', cutCharacters('slice', self, from), number(0), length),
  ),
  startsWith: onTexts(2, (_tree, self, part) => areEqual(cutBytes(self, number(0), byteLengths(part)), part)),
  endsWith: onTexts(2, (_tree, self, part) =>
    areEqual(cutBytes(self, math.subtract(byteLengths(self), byteLengths(part))), part),
  ),
  includes: onTexts(2, (_tree, self, part) => math.isAtMost(number(0), find(self, part))),
  indexOf: onTexts(2, (tree, self, part) => indexOf(countable(tree, self), part)),
  replace: onTexts(3, (_tree, self, part, by) => replace(self, part, by, 1)),
  replaceAll: onTexts(3, (_tree, self, part, by) => replace(self, part, by, MAX_TEXT_BYTES)),
  padStart: padding(true),
  padEnd: padding(false),
  concat: (_tree, ...parts) => joinTexts(parts.map(asTexts)),
  toString: taking([1], (_tree, self) => asTexts(self)),
  toFixed,
};

function operationOf({ call, needsPresent }: Callable, onVectors: Kernel | undefined, isCheap = false): Operation {
  const operation = { call, onVectors, isCheap };
  return needsPresent ? spreadingNull(operation) : operation;
}

export function functionOperation(name: string, operands: number): Operation {
  if (name === 'Math.pow' && operands === 2) return ARITHMETIC['**'];
  return operationOf(FUNCTIONS[name], CHEAP_FUNCTIONS[name] ?? OTHER_FUNCTIONS[name], name in CHEAP_FUNCTIONS);
}

export function methodOperation(name: string): Operation {
  return operationOf(METHODS[name], Object.hasOwn(METHOD_KERNELS, name) ? METHOD_KERNELS[name] : undefined);
}

export const LENGTH: Operation = {
  call: operators.length,
  onVectors: (tree, self) => characterCounts(countable(tree, asTexts(self))),
};

const ITEM: Operation = {
  call: operators.item,
  ifNull: null,
  onVectors: (tree, self, position) => {
    const character = characterAt(tree, self, requireWhole(tree, asNumbers(tree, position)));
    // Past either end, the item is undefined.
    tree.require(math.isLess(number(0), byteLengths(character)));
    return character;
  },
};

/** Gives `owner[position]`. The items of a constant list become the entries of a node, whatever the position's range. */
export function itemOf(tree: TreeBuilder, owner: Expression, position: Expression): Expression {
  const [items, ...others] = listIn(owner)?.entries ?? [];
  if (!Array.isArray(items) || items.length === 0 || others.length > 0) return tree.apply(ITEM, owner, position);
  const onVectors: Kernel = (_tree, node) =>
    always(listAt(tree.requireBetween(requireWhole(tree, asNumbers(tree, node)), 0, items.length - 1), items));
  return tree.apply({ call: (at) => operators.item(items, at), onVectors }, position);
}

const MAX_SKIPPED_PARTS = 16;

/** This is `self.split(separator)[position]`, which needs no list for each row. */
export const PART_OF_SPLIT: Operation = {
  call: (self, separator, position) => operators.item(methodOperation('split').call(self, separator), position),
  ifNull: null,
  onVectors: (tree, self, separator, position) => {
    const skipped = position.type === 'number' ? (constantOf(position) ?? -1) : -1;
    const between = asTexts(separator);
    if (!Number.isInteger(skipped) || skipped < 0 || skipped > MAX_SKIPPED_PARTS || !literalOf(between))
      return undefined;
    let rest = inOnePiece(asTexts(self));
    for (let n = 0; n < skipped; n++) {
      const found = tree.requireBetween(find(rest, between), 0, rest.maxBytes);
      rest = cutBytes(rest, math.add(found, number(between.maxBytes)));
    }
    const end = find(rest, between);
    const isLast = math.isLess(end, number(0));
    return cutBytes(rest, number(0), math.selectNumbers(isLast, number(rest.maxBytes), end));
  },
};
