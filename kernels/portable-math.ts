// Does what shared/generate/portable-math.ts does for its usual arguments, two at a time and to the same bit. Any other
// argument gives NaN, and the caller then asks that module.

import { productError, ROUNDER, roundHalfUp } from './vector-math';

const LN2_HIGH: f64 = f64(f32(Math.LN2));
const LN2_LOW: f64 = -1.904654299957768e-9;
const HALF_PI: f64 = Math.PI / 2;
const HALF_PI_LOW: f64 = 6.123233995736766e-17;

function all(value: f64): v128 {
  return f64x2.splat(value);
}

function sumError(a: v128, b: v128): v128 {
  const sum = f64x2.add(a, b);
  const part = f64x2.sub(sum, a);
  return f64x2.add(f64x2.sub(a, f64x2.sub(sum, part)), f64x2.sub(b, part));
}

/** All bits set are a NaN. */
function onlyWhere(isUsual: v128, results: v128): v128 {
  return v128.or(results, v128.not(isUsual));
}

/** This has 1/3, 1/5 and so on, twice each. */
const ODD_FRACTIONS = memory.data(16 * 11, 16);
for (let n = 0; n < 11; n++) v128.store(ODD_FRACTIONS + 16 * n, f64x2.splat(1 / f64(3 + 2 * n)));

/** Stores two logarithms at `out`, and at `rests` what did not fit in them. */
function storeLogs(x: v128, out: usize, rests: usize): void {
  const fromOne = v128.or(v128.and(x, i64x2.splat(0xf_ffff_ffff_ffff)), all(1));
  const halve = v128.and(f64x2.gt(fromOne, all(Math.SQRT2)), all(1));
  const mantissa = f64x2.div(fromOne, f64x2.add(all(1), halve));
  const exponent = f64x2.add(f64x2.sub(i64x2.add(i64x2.shr_u(x, 52), all(ROUNDER)), all(ROUNDER + 1023)), halve);
  const above = f64x2.sub(mantissa, all(1));
  const below = f64x2.add(mantissa, all(1));
  const s = f64x2.div(above, below);
  const missed = f64x2.sub(f64x2.sub(above, f64x2.mul(s, below)), productError(s, below));
  const sRest = f64x2.div(f64x2.sub(missed, f64x2.mul(s, sumError(mantissa, all(1)))), below);
  let series = all(0);
  for (let n = 10; n >= 0; n--)
    series = f64x2.add(f64x2.mul(series, f64x2.mul(s, s)), v128.load(ODD_FRACTIONS + 16 * n));
  const whole = f64x2.mul(exponent, all(LN2_HIGH));
  const twice = f64x2.add(s, s);
  const head = f64x2.add(whole, twice);
  const errors = f64x2.add(
    f64x2.add(sumError(whole, twice), f64x2.mul(exponent, all(LN2_LOW))),
    f64x2.add(sRest, sRest),
  );
  const tail = f64x2.add(errors, f64x2.mul(f64x2.mul(f64x2.mul(twice, s), s), series));
  v128.store(rests, sumError(head, tail));
  v128.store(
    out,
    onlyWhere(v128.and(f64x2.ge(x, all(1e-300)), f64x2.le(x, all(f64.MAX_VALUE))), f64x2.add(head, tail)),
  );
}

function exp(x: v128, rest: v128): v128 {
  const n = roundHalfUp(f64x2.div(x, all(Math.LN2)));
  const head = f64x2.sub(x, f64x2.mul(n, all(LN2_HIGH)));
  const low = f64x2.sub(rest, f64x2.mul(n, all(LN2_LOW)));
  const r = f64x2.add(head, low);
  let sum = all(0);
  for (let term: f64 = 15; term >= 2; term--) sum = f64x2.mul(f64x2.div(r, all(term)), f64x2.add(all(1), sum));
  const near = f64x2.add(all(1), r);
  const tail = f64x2.add(f64x2.add(sumError(all(1), r), f64x2.mul(r, sum)), f64x2.mul(sumError(head, low), near));
  const power = i64x2.shl(f64x2.add(n, all(ROUNDER + 1023)), 52);
  return onlyWhere(f64x2.lt(f64x2.abs(x), all(700)), f64x2.mul(f64x2.add(near, tail), power));
}

/** Logarithms and powers are separate passes over this many rows, so that the processor can overlap several pairs. */
const ROWS_AT_ONCE: u32 = 64;
const RESTS = memory.data(8 * i32(ROWS_AT_ONCE), 16);

export function logNumbers(count: u32, out: usize, x: usize): void {
  for (let at: usize = 0; at < 8 * count; at += 16) storeLogs(v128.load(x + at), out + at, RESTS);
}

export function expNumbers(count: u32, out: usize, x: usize): void {
  for (let at: usize = 0; at < 8 * count; at += 16) v128.store(out + at, exp(v128.load(x + at), all(0)));
}

function isWhole(x: v128): v128 {
  return f64x2.eq(f64x2.trunc(x), x);
}

export function powNumbers(count: u32, out: usize, bases: usize, exponents: usize): void {
  for (let start: usize = 0; start < 8 * count; start += 8 * ROWS_AT_ONCE) {
    const end = min<usize>(start + 8 * ROWS_AT_ONCE, 8 * count);
    for (let at = start; at < end; at += 16) storeLogs(v128.load(bases + at), out + at, RESTS + at - start);
    for (let at = start; at < end; at += 16) {
      const y = v128.load(exponents + at);
      const logarithm = v128.load(out + at);
      const product = f64x2.mul(y, logarithm);
      const rest = f64x2.add(productError(y, logarithm), f64x2.mul(y, v128.load(RESTS + at - start)));
      const isSimple = v128.or(f64x2.eq(product, all(0)), f64x2.eq(y, all(2)));
      const isExact = v128.or(isSimple, v128.and(isWhole(y), isWhole(v128.load(bases + at))));
      v128.store(out + at, onlyWhere(v128.not(isExact), exp(product, rest)));
    }
  }
}

/** Gives sin(x + quarters × π/2). */
export function sineNumbers(count: u32, out: usize, angles: usize, quarters: f64): void {
  for (let at: usize = 0; at < 8 * count; at += 16) {
    const x = v128.load(angles + at);
    const turns = roundHalfUp(f64x2.div(x, all(HALF_PI)));
    const near = f64x2.sub(f64x2.sub(x, f64x2.mul(turns, all(HALF_PI))), productError(turns, all(HALF_PI)));
    const r = f64x2.sub(near, f64x2.mul(turns, all(HALF_PI_LOW)));
    // The quadrant is the lowest two bits.
    const quadrant = f64x2.add(f64x2.add(turns, all(quarters)), all(ROUNDER));
    const isCosine = i64x2.shr_s(i64x2.shl(quadrant, 63), 63);
    const square = f64x2.mul(f64x2.neg(r), r);
    let tail = all(0);
    for (let n: f64 = 21; n > 1; n -= 2) {
      const divisor = v128.bitselect(all((n - 1) * (n - 2)), all(n * (n - 1)), isCosine);
      tail = f64x2.mul(f64x2.div(square, divisor), f64x2.add(all(1), tail));
    }
    const size = v128.bitselect(f64x2.add(all(1), tail), f64x2.add(r, f64x2.mul(r, tail)), isCosine);
    const sine = v128.xor(size, i64x2.shl(i64x2.shr_u(quadrant, 1), 63));
    v128.store(out + at, onlyWhere(f64x2.le(f64x2.abs(x), all(1e15)), sine));
  }
}
