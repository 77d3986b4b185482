// Rounds doubles to a number of decimal places, for DECIMAL fields and for `toFixed`.

import { MINUS, writeDecimal } from './digits';
import { finish } from './slots';
import { productError, roundHalfUp } from './vector-math';

/** Tells how far the exact product lies below the half between its two whole neighbours. */
function belowHalf(size: f64, factor: f64): f64 {
  const lost = f64x2.extract_lane(productError(f64x2.splat(size), f64x2.splat(factor)), 0);
  return floor(size * factor) + 0.5 - size * factor - lost;
}

/** Rounds to 15 significant digits and then half away from zero, as decimals.ts does. It gives NaN if it is unsure. */
function unscaled(value: f64, factor: f64): f64 {
  const scaled = abs(value) * factor;
  if (value === trunc(value)) return value * factor;
  if (!(scaled < 1e14)) return f64.NaN;
  let halfOfLastDigit: f64 = 5e-16;
  for (let power: f64 = 1; power <= scaled; power *= 10) halfOfLastDigit *= 10;
  const gap = belowHalf(abs(value), factor) / halfOfLastDigit;
  return abs(gap - 1) < 1e-9 ? f64.NaN : copysign(floor(scaled) + f64(gap < 1), value);
}

/** Gives each value times `factor`, a power of ten that a double holds exactly, as a whole number. */
export function unscaleNumbers(count: u32, out: usize, numbers: usize, factor: f64): void {
  for (let at: usize = 0; at < 8 * count; at += 16) {
    const scaled = f64x2.mul(v128.load(numbers + at), f64x2.splat(factor));
    const whole = roundHalfUp(scaled);
    v128.store(out + at, whole);
    const isFarFromHalf = f64x2.lt(f64x2.abs(f64x2.sub(scaled, whole)), f64x2.splat(0.49));
    const doubtful = i64x2.bitmask(v128.and(isFarFromHalf, f64x2.le(f64x2.abs(whole), f64x2.splat(1e12)))) ^ 3;
    for (let lanes = doubtful; lanes !== 0; lanes &= lanes - 1) {
      const lane = at + 8 * ctz(lanes);
      store<f64>(out + lane, unscaled(load<f64>(numbers + lane), factor));
    }
  }
}

/** Appends what `toFixed` gives, as in columns.ts. `factor` is 10^places, and a value times it must be below 2^51. */
export function appendFixed(count: u32, ends: usize, tail: usize, numbers: usize, places: u32, factor: f64): void {
  const tailBytes = v128.load(tail);
  const tailLength = load<u32>(tail, 16);
  let at: usize = 0;
  do {
    const value = load<f64>(numbers + 2 * at);
    const digits = i64(abs(value) * factor) + i64(belowHalf(abs(value), factor) <= 0);
    const start = load<usize>(ends + at);
    // A negative value keeps its sign even if it is rounded to zero.
    store<u8>(start, MINUS);
    finish(ends + at, writeDecimal(start + usize(value < 0), digits, places), tailBytes, tailLength);
    at += 4;
  } while (at < 4 * count);
}
