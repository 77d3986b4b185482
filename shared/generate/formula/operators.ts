import { narrow, type Value } from '../../batch/value.js';
import { LIMITS } from '../../model/limits.js';
import { Invalid } from '../../util/problems.js';
import { formatCount } from '../../util/units.js';
import type { Operand } from '../expressions/lists.js';
import { pow } from '../portable-math.js';
import { numberText } from './number-text.js';

// Operators are JavaScript's, but whole numbers stay exact past 2^53, and null spreads as it does in SQL.

const SAFE = Number.MAX_SAFE_INTEGER;
/** The product of two LONGs fits. A larger result turns into a double, so numbers cannot grow without end. */
const EXACT_BITS = 128;

export function bounded(text: string): string {
  checkTextLength(text.length);
  return text;
}

export function checkTextLength(length: number): void {
  if (length <= LIMITS.formulaTextCharacters) return;
  throw new Invalid(
    `a formula's text is limited to ${formatCount(LIMITS.formulaTextCharacters)} characters. Use an injection.`,
  );
}

export function text(value: Operand): string {
  if (typeof value === 'string') return value;
  if (typeof value === 'number') return numberText(value);
  if (Array.isArray(value)) checkTextLength(value.reduce<number>((sum, item) => sum + String(item).length, 0));
  return value === null ? '' : String(value);
}

/** Gives a number or, for long integers and their text, a bigint. */
export function numeric(value: Operand): number | bigint {
  if (typeof value === 'number' || typeof value === 'bigint') return value;
  if (typeof value === 'string' && /^-?\d{16,38}$/.test(value)) return narrow(BigInt(value));
  return Array.isArray(value) ? Number.NaN : Number(value);
}

interface Arithmetic {
  readonly exact: (x: bigint, y: bigint) => bigint | number;
  readonly rounded: (x: number, y: number) => number;
}

function calculate(a: Operand, b: Operand, { exact, rounded }: Arithmetic): Value {
  if (a === null || b === null) return null;
  const [x, y] = [numeric(a), numeric(b)];
  const isWhole = (n: number | bigint): boolean => typeof n === 'bigint' || Number.isSafeInteger(n);
  if (!isWhole(x) || !isWhole(y)) return rounded(Number(x), Number(y));
  const result = exact(BigInt(x), BigInt(y));
  if (typeof result === 'number') return result;
  return BigInt.asIntN(EXACT_BITS, result) === result ? narrow(result) : Number(result);
}

function exactQuotient(x: bigint, y: bigint): bigint | number {
  if (y === 0n) return Number(x) / 0;
  const whole = narrow(x / y);
  if (typeof whole === 'bigint') return whole;
  const sum = whole + Number(x % y) / Number(y);
  // A fraction that is rounded away must not carry into the whole part.
  return Math.trunc(sum) === whole ? sum : whole;
}

function exactPower(x: bigint, y: bigint): bigint | number {
  return y >= 0n && y <= BigInt(EXACT_BITS) ? x ** y : pow(Number(x), Number(y));
}

function addOthers(a: Operand, b: Operand): Value {
  if (typeof a === 'string' && typeof b === 'string') return bounded(a + b);
  if (a !== null && b !== null && (isTextLike(a) || isTextLike(b))) return bounded(text(a) + text(b));
  return calculate(a, b, SUM);
}

function isTextLike(value: Operand): boolean {
  return typeof value === 'string' || Array.isArray(value);
}

const SUM: Arithmetic = { exact: (x, y) => x + y, rounded: (x, y) => x + y };
const DIFFERENCE: Arithmetic = { exact: (x, y) => x - y, rounded: (x, y) => x - y };
const PRODUCT: Arithmetic = { exact: (x, y) => x * y, rounded: (x, y) => x * y };
const QUOTIENT: Arithmetic = { exact: exactQuotient, rounded: (x, y) => x / y };
const REMAINDER: Arithmetic = { exact: (x, y) => (y === 0n ? Number.NaN : x % y), rounded: (x, y) => x % y };
const POWER: Arithmetic = { exact: exactPower, rounded: pow };

export const operators = {
  bounded,
  text,

  add: (a: Operand, b: Operand): Value => {
    if (typeof a === 'number' && typeof b === 'number' && Math.abs(a + b) <= SAFE) return a + b;
    return addOthers(a, b);
  },
  subtract: (a: Operand, b: Operand): Value => {
    if (typeof a === 'number' && typeof b === 'number' && Math.abs(a - b) <= SAFE) return a - b;
    return calculate(a, b, DIFFERENCE);
  },
  multiply: (a: Operand, b: Operand): Value => {
    if (typeof a === 'number' && typeof b === 'number' && Math.abs(a * b) <= SAFE) return a * b;
    return calculate(a, b, PRODUCT);
  },
  divide: (a: Operand, b: Operand): Value => {
    if (typeof a === 'number' && typeof b === 'number') return a / b;
    return calculate(a, b, QUOTIENT);
  },
  remainder: (a: Operand, b: Operand): Value => {
    if (typeof a === 'number' && typeof b === 'number') return a % b;
    return calculate(a, b, REMAINDER);
  },
  power: (a: Operand, b: Operand): Value => {
    const rounded = typeof a === 'number' && typeof b === 'number' ? pow(a, b) : Number.NaN;
    return Math.abs(rounded) <= SAFE ? rounded : calculate(a, b, POWER);
  },

  // oxlint-disable-next-line eqeqeq -- this is the formula's own ==
  equal: (a: Operand, b: Operand): boolean => a === b || (isScalar(a) && isScalar(b) && a == b),
  unequal: (a: Operand, b: Operand): boolean => !operators.equal(a, b),
  same: (a: Operand, b: Operand): boolean => a === b,
  different: (a: Operand, b: Operand): boolean => a !== b,
  less: (a: Operand, b: Operand): boolean => isScalar(a) && isScalar(b) && a < b,
  greater: (a: Operand, b: Operand): boolean => isScalar(a) && isScalar(b) && a > b,
  atMost: (a: Operand, b: Operand): boolean => isScalar(a) && isScalar(b) && a <= b,
  atLeast: (a: Operand, b: Operand): boolean => isScalar(a) && isScalar(b) && a >= b,
  not: (a: Operand): Value => (a === null ? null : !a),
  /** Where a null meets a boolean, these follow SQL. Otherwise they are JavaScript's, so `${x} || 0` fills a null. */
  and: (a: Operand, second: () => Operand): Operand => {
    if (a !== null) return a && second();
    return second() === false ? false : null;
  },
  or: (a: Operand, second: () => Operand): Operand => {
    const result = a || second();
    return a === null && result === false ? null : result;
  },
  invert: (a: Operand): Value => (a === null ? null : ~operators.bits(a)),

  bits: (a: Operand): number => {
    const value = numeric(a);
    return typeof value === 'bigint' ? Number(BigInt.asIntN(32, value)) : value | 0;
  },
  list: (...items: Operand[]): Value[] => {
    if (items.some((item) => item === undefined || Array.isArray(item)))
      throw new Invalid('a list holds only plain values.');
    return items as Value[];
  },
  single: (result: Operand): Value | undefined => {
    if (Array.isArray(result)) throw new Invalid('the formula gave a list. Pick one item, or join them.');
    return result;
  },
  item: (owner: Operand, position: Operand): Operand => {
    if (owner === null || position === null) return null;
    return (Array.isArray(owner) ? owner : text(owner))[Number(numeric(position))];
  },
  length: (owner: Operand): Value => (owner === null ? null : (Array.isArray(owner) ? owner : text(owner)).length),
};

function isScalar(value: Operand): value is NonNullable<Value> {
  return typeof value !== 'object' && value !== undefined;
}
