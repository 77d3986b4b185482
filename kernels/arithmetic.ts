// Calculates on vectors of doubles and 64-bit integers for the rules, with the results that JavaScript gives. A row whose result is not
// used may hold any value, so no kernel here or in spans.ts traps on one, or leaves its arrays.

import { hashesA, hashesB, mix, rowCount, STEP_A, STEP_B } from './hash';
import { storeFourRows } from './masks';
import { roundHalfUp, TWO_TO_52 } from './vector-math';

enum Operator {
  Add,
  Subtract,
  Multiply,
  Divide,
  Lesser,
  Greater,
  Floor,
  Ceil,
  Trunc,
  Round,
  Abs,
  Sqrt,
  IsLess,
  IsAtMost,
  IsEqual,
}

/** Each kernel inlines this with one operator, which leaves no branch in its loop. */
function operate(operator: Operator, a: v128, b: v128): v128 {
  if (operator === Operator.Add) return f64x2.add(a, b);
  if (operator === Operator.Subtract) return f64x2.sub(a, b);
  if (operator === Operator.Multiply) return f64x2.mul(a, b);
  if (operator === Operator.Divide) return f64x2.div(a, b);
  if (operator === Operator.Lesser) return v128.bitselect(b, f64x2.pmin(a, b), f64x2.ne(b, b));
  if (operator === Operator.Greater) return v128.bitselect(b, f64x2.pmax(a, b), f64x2.ne(b, b));
  if (operator === Operator.Floor) return f64x2.floor(a);
  if (operator === Operator.Ceil) return f64x2.ceil(a);
  if (operator === Operator.Trunc) return f64x2.trunc(a);
  if (operator === Operator.Round) return roundHalfUp(a);
  if (operator === Operator.Abs) return f64x2.abs(a);
  if (operator === Operator.Sqrt) return f64x2.sqrt(a);
  if (operator === Operator.IsLess) return f64x2.lt(a, b);
  return operator === Operator.IsAtMost ? f64x2.le(a, b) : f64x2.eq(a, b);
}

function calculate(operator: Operator, count: u32, out: usize, a: usize, b: usize): void {
  let at: usize = 0;
  do {
    v128.store(out + at, operate(operator, v128.load(a + at), v128.load(b + at)));
    v128.store(out + at, operate(operator, v128.load(a + at, 16), v128.load(b + at, 16)), 16);
    at += 32;
  } while (at < 8 * count);
}

function compare(operator: Operator, count: u32, out: usize, a: usize, b: usize): void {
  let i: u32 = 0;
  do {
    const front = operate(operator, v128.load(a + 8 * i), v128.load(b + 8 * i));
    storeTests(out + i, front, operate(operator, v128.load(a + 8 * i, 16), v128.load(b + 8 * i, 16)));
    i += 4;
  } while (i < count);
}

function storeTests(at: usize, front: v128, back: v128): void {
  storeFourRows(at, i64x2.bitmask(front) | (i64x2.bitmask(back) << 2));
}

export function addNumbers(count: u32, out: usize, a: usize, b: usize): void {
  calculate(Operator.Add, count, out, a, b);
}

export function subtractNumbers(count: u32, out: usize, a: usize, b: usize): void {
  calculate(Operator.Subtract, count, out, a, b);
}

export function multiplyNumbers(count: u32, out: usize, a: usize, b: usize): void {
  calculate(Operator.Multiply, count, out, a, b);
}

export function divideNumbers(count: u32, out: usize, a: usize, b: usize): void {
  calculate(Operator.Divide, count, out, a, b);
}

/** Of two equal numbers, this and `greaterNumbers` give the first. A NaN wins over any number. */
export function lesserNumbers(count: u32, out: usize, a: usize, b: usize): void {
  calculate(Operator.Lesser, count, out, a, b);
}

export function greaterNumbers(count: u32, out: usize, a: usize, b: usize): void {
  calculate(Operator.Greater, count, out, a, b);
}

export function floorNumbers(count: u32, out: usize, a: usize): void {
  calculate(Operator.Floor, count, out, a, a);
}

export function ceilNumbers(count: u32, out: usize, a: usize): void {
  calculate(Operator.Ceil, count, out, a, a);
}

export function truncNumbers(count: u32, out: usize, a: usize): void {
  calculate(Operator.Trunc, count, out, a, a);
}

export function roundNumbers(count: u32, out: usize, a: usize): void {
  calculate(Operator.Round, count, out, a, a);
}

export function absNumbers(count: u32, out: usize, a: usize): void {
  calculate(Operator.Abs, count, out, a, a);
}

export function sqrtNumbers(count: u32, out: usize, a: usize): void {
  calculate(Operator.Sqrt, count, out, a, a);
}

export function maskLess(count: u32, out: usize, a: usize, b: usize): void {
  compare(Operator.IsLess, count, out, a, b);
}

export function maskAtMost(count: u32, out: usize, a: usize, b: usize): void {
  compare(Operator.IsAtMost, count, out, a, b);
}

export function maskEqual(count: u32, out: usize, a: usize, b: usize): void {
  compare(Operator.IsEqual, count, out, a, b);
}

function isBetween(x: v128, min: f64, max: f64): v128 {
  return v128.and(f64x2.ge(x, f64x2.splat(min)), f64x2.le(x, f64x2.splat(max)));
}

export function maskBetween(count: u32, out: usize, a: usize, min: f64, max: f64): void {
  let i: u32 = 0;
  do {
    storeTests(out + i, isBetween(v128.load(a + 8 * i), min, max), isBetween(v128.load(a + 8 * i, 16), min, max));
    i += 4;
  } while (i < count);
}

export function fillNumbers(count: u32, out: usize, value: f64): void {
  let at: usize = 0;
  do {
    v128.store(out + at, f64x2.splat(value));
    v128.store(out + at, f64x2.splat(value), 16);
    at += 32;
  } while (at < 8 * count);
}

function isSmallWhole(x: v128): v128 {
  return v128.and(f64x2.eq(f64x2.trunc(x), x), f64x2.lt(f64x2.abs(x), f64x2.splat(TWO_TO_52)));
}

/** The general way takes a step for each bit of the quotient, so integers are divided as such. */
function remainder(x: f64, y: f64): f64 {
  const areIntegers = x === trunc(x) && y === trunc(y) && abs(x) < 1e19 && abs(y) < 1e19 && y !== 0;
  return areIntegers ? copysign(f64(u64(abs(x)) % u64(abs(y))), x) : x % y;
}

/** For whole numbers below 2^52, no quotient is rounded up to a whole one, so a division gives the exact remainder. */
export function remainderNumbers(count: u32, out: usize, a: usize, b: usize): void {
  for (let at: usize = 0; at < 8 * count; at += 16) {
    const x = v128.load(a + at);
    const y = v128.load(b + at);
    if (i64x2.all_true(v128.and(isSmallWhole(x), isSmallWhole(y)))) {
      const rest = f64x2.sub(x, f64x2.mul(f64x2.trunc(f64x2.div(x, y)), y));
      v128.store(out + at, v128.bitselect(x, rest, i64x2.splat(i64.MIN_VALUE)));
    } else {
      store<f64>(out + at, remainder(load<f64>(a + at), load<f64>(b + at)));
      store<f64>(out + at, remainder(load<f64>(a + at, 8), load<f64>(b + at, 8)), 8);
    }
  }
}

export function addLongs(count: u32, out: usize, a: usize, b: usize): void {
  for (let at: usize = 0; at < 8 * count; at += 16)
    v128.store(out + at, i64x2.add(v128.load(a + at), v128.load(b + at)));
}

export function subtractLongs(count: u32, out: usize, a: usize, b: usize): void {
  for (let at: usize = 0; at < 8 * count; at += 16)
    v128.store(out + at, i64x2.sub(v128.load(a + at), v128.load(b + at)));
}

export function multiplyLongs(count: u32, out: usize, a: usize, b: usize): void {
  for (let at: usize = 0; at < 8 * count; at += 8) store<i64>(out + at, load<i64>(a + at) * load<i64>(b + at));
}

/** The divisors must be positive. */
export function remainderLongs(count: u32, out: usize, a: usize, b: usize): void {
  for (let at: usize = 0; at < 8 * count; at += 8)
    store<i64>(out + at, load<i64>(a + at) % max<i64>(load<i64>(b + at), 1));
}

/** `operator` is a position in the list & | ^ << >> >>>. The operands must be below 2^63. */
export function bitwiseNumbers(count: u32, out: usize, a: usize, b: usize, operator: u32): void {
  for (let at: usize = 0; at < 8 * count; at += 8) {
    const x = i32(i64(load<f64>(a + at)));
    const y = i32(i64(load<f64>(b + at)));
    const signed =
      operator < 3 ? (operator === 0 ? x & y : operator === 1 ? x | y : x ^ y) : operator === 3 ? x << y : x >> y;
    store<f64>(out + at, operator === 5 ? f64(u32(x) >> y) : f64(signed));
  }
}

/** Draws what a formula's `Math.random` gives: 21 bits of one draw, and then the 32 of the next. */
export function randomFractions(rows: usize, keyA: u32, keyB: u32, draw: u32, out: usize): void {
  const size = rowCount(rows) * 4;
  const drawsA = i32x4.add(i32x4.splat(keyA + draw * STEP_A), i32x4(0, 0, STEP_A, STEP_A));
  const drawsB = i32x4.add(i32x4.splat(keyB + draw * STEP_B), i32x4(0, 0, STEP_B, STEP_B));
  let at: usize = 0;
  do {
    const words = mix(v128.load64_splat(hashesA(rows) + at), v128.load64_splat(hashesB(rows) + at), drawsA, drawsB);
    const high = f64x2.convert_low_i32x4_s(i32x4.shr_u(words, 11));
    const low = f64x2.convert_low_i32x4_u(v128.shuffle<u32>(words, words, 2, 3, 2, 3));
    const sum = f64x2.add(high, f64x2.mul(low, f64x2.splat(1.0 / 4_294_967_296.0)));
    v128.store(out + 2 * at, f64x2.mul(sum, f64x2.splat(1.0 / 2_097_152.0)));
    at += 8;
  } while (at < size);
}
