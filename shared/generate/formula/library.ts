// A formula may use these constants, functions and methods, and no others.

import type { Value } from '../../batch/value.js';
import type { Operand } from '../expressions/lists.js';
import * as portable from '../portable-math.js';
import { toFixed } from './number-text.js';
import { bounded, checkTextLength, numeric, operators, text } from './operators.js';

export interface Callable {
  call: (...operands: Operand[]) => Operand;
  /** This is true only if the result is certainly a number. */
  numeric: boolean;
  /** A null among the operands gives null, and the caller has to test for it. */
  needsPresent?: boolean;
  /** The method's receiver is a number, not text. */
  ofNumber?: boolean;
}

export const CONSTANTS: ReadonlyMap<string, number> = new Map([
  ...(['PI', 'E', 'LN2', 'LN10', 'LOG2E', 'LOG10E', 'SQRT2', 'SQRT1_2'] as const).map(
    (name) => [`Math.${name}`, Math[name]] as const,
  ),
  ['Number.MAX_SAFE_INTEGER', Number.MAX_SAFE_INTEGER],
  ['Number.MIN_SAFE_INTEGER', Number.MIN_SAFE_INTEGER],
  ['Number.EPSILON', Number.EPSILON],
  ['Infinity', Number.POSITIVE_INFINITY],
  ['NaN', Number.NaN],
]);

function callable(isNumeric: boolean, call: (...operands: Operand[]) => Operand): Callable {
  return { numeric: isNumeric, call, needsPresent: true };
}

const double = (value: Operand): number => Number(numeric(value));
const optional = (value: Operand): number | undefined => (value === undefined ? undefined : double(value));

/** Wraps a function of one number. `exact` keeps a long integer from passing through a double. */
function unary(rounded: (x: number) => number, exact?: (x: bigint) => bigint): Callable {
  const call = (operand: Operand): Operand => {
    if (operand === null) return null;
    const x = numeric(operand);
    return typeof x === 'bigint' && exact ? exact(x) : rounded(Number(x));
  };
  return { numeric: true, call };
}

function extreme(start: number, beats: (a: number | bigint, b: number | bigint) => boolean): Callable {
  return callable(true, (...operands) =>
    operands.map(numeric).reduce((best, x) => (Number.isNaN(x) || beats(x, best) ? x : best), start),
  );
}

const unchanged = (x: bigint): bigint => x;

const parseIntFunction = callable(true, (value, radix) =>
  /^-?\d+$/.test(text(value)) && (optional(radix) ?? 10) === 10
    ? numeric(value)
    : Number.parseInt(text(value), optional(radix)),
);
const parseFloatFunction = callable(true, (value) => Number.parseFloat(text(value)));

/** `Math.random` and `Date.now` depend on the row, so the translator handles them itself. */
export const FUNCTIONS: Readonly<Record<string, Callable>> = {
  'Math.abs': unary(Math.abs, (x) => (x < 0n ? -x : x)),
  'Math.round': unary(Math.round, unchanged),
  'Math.floor': unary(Math.floor, unchanged),
  'Math.ceil': unary(Math.ceil, unchanged),
  'Math.trunc': unary(Math.trunc, unchanged),
  'Math.sign': unary(Math.sign),
  'Math.sqrt': unary(Math.sqrt),
  'Math.fround': unary(Math.fround),
  'Math.clz32': callable(true, (x) => Math.clz32(operators.bits(x))),
  'Math.imul': callable(true, (x, y) => Math.imul(operators.bits(x), operators.bits(y))),
  'Math.min': extreme(Number.POSITIVE_INFINITY, (a, b) => a < b),
  'Math.max': extreme(Number.NEGATIVE_INFINITY, (a, b) => a > b),
  'Math.pow': { numeric: true, call: (x, y) => operators.power(x, y) },
  'Math.atan2': callable(true, (y, x) => portable.atan2(double(y), double(x))),
  'Math.hypot': callable(true, (...sides) => Math.sqrt(sides.map(double).reduce((sum, side) => sum + side * side, 0))),
  ...Object.fromEntries(
    Object.entries(portable.UNARY_FUNCTIONS).map(([name, rounded]) => [`Math.${name}`, unary(rounded)]),
  ),
  Number: callable(true, (value) => numeric(value)),
  String: callable(false, (value) => text(value)),
  Boolean: callable(false, (value) => Boolean(value)),
  parseInt: parseIntFunction,
  parseFloat: parseFloatFunction,
  isNaN: callable(false, (value) => Number.isNaN(double(value))),
  isFinite: callable(false, (value) => Number.isFinite(double(value))),
  'Number.parseInt': parseIntFunction,
  'Number.parseFloat': parseFloatFunction,
  'Number.isNaN': callable(false, (value) => Number.isNaN(value)),
  'Number.isFinite': callable(false, (value) => typeof value === 'bigint' || Number.isFinite(value)),
  'Number.isInteger': callable(false, (value) => typeof value === 'bigint' || Number.isInteger(value)),
  'String.fromCharCode': callable(false, (...codes) => String.fromCharCode(...codes.map(double))),
};

function textMethod(isNumeric: boolean, call: (self: string, a: Operand, b: Operand) => Operand): Callable {
  return callable(isNumeric, (self, a, b) => call(text(self), a, b));
}

function numberMethod(call: (self: number | bigint, digits: number | undefined) => string): Callable {
  return { ...callable(false, (self, digits) => call(numeric(self), optional(digits))), ofNumber: true };
}

function padding(method: 'padStart' | 'padEnd'): Callable {
  return textMethod(false, (self, length, filler) => {
    checkTextLength(double(length));
    return self[method](double(length), text(filler ?? ' '));
  });
}

function join(parts: readonly string[], separator: string): string {
  checkTextLength(parts.reduce((sum, part) => sum + part.length, (parts.length - 1) * separator.length));
  return parts.join(separator);
}

const sequence = (self: Operand): string | Value[] => (Array.isArray(self) ? self : text(self));

function indexIn(self: Operand, sought: Operand, from: Operand): number {
  return Array.isArray(self)
    ? self.indexOf(sought as string, optional(from))
    : text(self).indexOf(text(sought), optional(from));
}

export const METHODS: Readonly<Record<string, Callable>> = {
  toUpperCase: textMethod(false, (self) => self.toUpperCase()),
  toLowerCase: textMethod(false, (self) => self.toLowerCase()),
  trim: textMethod(false, (self) => self.trim()),
  trimStart: textMethod(false, (self) => self.trimStart()),
  trimEnd: textMethod(false, (self) => self.trimEnd()),
  charAt: textMethod(false, (self, at) => self.charAt(optional(at) ?? 0)),
  charCodeAt: textMethod(true, (self, at) => self.charCodeAt(optional(at) ?? 0)),
  substring: textMethod(false, (self, from, to) => self.substring(double(from), optional(to))),
  substr: textMethod(false, (self, from, length) => self.slice(optional(from)).substring(0, optional(length))),
  startsWith: textMethod(false, (self, part, at) => self.startsWith(text(part), optional(at))),
  endsWith: textMethod(false, (self, part, end) => self.endsWith(text(part), optional(end))),
  lastIndexOf: textMethod(true, (self, part, from) => self.lastIndexOf(text(part), optional(from))),
  // The replacement is plain text: $& and its kin have no meaning.
  replace: textMethod(false, (self, part, by) => bounded(self.replace(text(part), () => text(by)))),
  replaceAll: textMethod(false, (self, part, by) =>
    join(part === '' ? ['', ...self.split(''), ''] : self.split(text(part)), text(by)),
  ),
  padStart: padding('padStart'),
  padEnd: padding('padEnd'),
  repeat: textMethod(false, (self, times) => {
    checkTextLength(self.length * double(times));
    return self.repeat(double(times));
  }),
  split: textMethod(false, (self, separator, most) =>
    separator === undefined ? [self] : self.split(text(separator), optional(most)),
  ),
  concat: callable(false, (...parts) => join(parts.map(text), '')),
  slice: callable(false, (self, from, to) => sequence(self).slice(optional(from), optional(to))),
  at: callable(false, (self, position) => sequence(self).at(double(position))),
  indexOf: callable(true, indexIn),
  includes: callable(false, (self, sought, from) => indexIn(self, sought, from) >= 0),
  join: callable(false, (self, separator) =>
    join(Array.isArray(self) ? self.map(text) : [text(self)], text(separator ?? ',')),
  ),
  toString: {
    ...callable(false, (self, radix) => (radix === undefined ? text(self) : numeric(self).toString(double(radix)))),
    ofNumber: true,
  },
  toFixed: numberMethod((self, digits) =>
    typeof self === 'bigint' ? self + (0).toFixed(digits).slice(1) : toFixed(self, digits),
  ),
  toPrecision: numberMethod((self, digits) => Number(self).toPrecision(digits)),
};
