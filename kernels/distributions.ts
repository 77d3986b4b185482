// Draws a double for every row from a distribution. `Math` is compiled into the module and WebAssembly's arithmetic is
// exact to the bit, so every platform gives the same values. A rejected value is replaced from the next draws.

import { rowCount, word } from './hash';

/** Returns a uniform value of 52 bits, which is never 0 or 1. It uses the draws `draw` and `draw + 1`. */
export function uniform(rows: usize, index: u32, keyA: u32, keyB: u32, draw: u32): f64 {
  const high = u64(word(rows, index, keyA, keyB, draw));
  const low = u64(word(rows, index, keyA, keyB, draw + 1));
  return (f64(i64((high << 20) | (low >> 12))) + 0.5) * (1.0 / 4_503_599_627_370_496.0);
}

/** Draws uniformly from [min, max). */
export function randomDoubles(rows: usize, keyA: u32, keyB: u32, min: f64, max: f64, out: usize): void {
  const count = rowCount(rows);
  let i: u32 = 0;
  do {
    const share = uniform(rows, i, keyA, keyB, 0);
    const value = min * (1 - share) + max * share;
    store<f64>(out + 8 * i, value >= min && value < max ? value : min);
  } while (++i < count);
}

/** An interval around zero that is at least this wide keeps about half of the plain normal draws, or more. */
const WIDE: f64 = 2.5;

/** Draws a standard normal value from `low` to `high`. `high` is positive, and no nearer to zero than `low`. */
function truncatedNormal(rows: usize, index: u32, keyA: u32, keyB: u32, low: f64, high: f64): f64 {
  let z: f64 = 0;
  for (let draw: u32 = 0; ; draw += 4) {
    const first = uniform(rows, index, keyA, keyB, draw);
    const second = uniform(rows, index, keyA, keyB, draw + 2);
    if (low > 0) {
      // In a tail, Robert's exponential envelope is used, cut off at `high`.
      const rate = (low + Math.sqrt(low * low + 4)) / 2;
      z = low - Math.log1p(first * Math.expm1(-rate * (high - low))) / rate;
      if (second < Math.exp((-(z - rate) * (z - rate)) / 2)) break;
    } else if (high - low < WIDE) {
      z = low + first * (high - low);
      if (second < Math.exp((-z * z) / 2)) break;
    } else {
      // This is Marsaglia's polar method.
      const x = 2 * first - 1;
      const square = x * x + (2 * second - 1) * (2 * second - 1);
      if (square >= 1) continue;
      z = x * Math.sqrt((-2 * Math.log(square)) / square);
      if (z >= low && z <= high) break;
    }
  }
  return z;
}

/** Draws `mean` plus `stddev` times a standard normal value from `low` to `high`. */
export function randomNormals(
  rows: usize,
  keyA: u32,
  keyB: u32,
  mean: f64,
  stddev: f64,
  low: f64,
  high: f64,
  out: usize,
): void {
  const count = rowCount(rows);
  const isMirrored = -low > high;
  const near = isMirrored ? -high : low;
  const far = isMirrored ? -low : high;
  const step = isMirrored ? -stddev : stddev;
  let i: u32 = 0;
  do store<f64>(out + 8 * i, mean + step * truncatedNormal(rows, i, keyA, keyB, near, far));
  while (++i < count);
}

/** Replaces each value by e to its power, plus `shift`. */
export function exponentiate(count: u32, values: usize, shift: f64): void {
  for (let at: usize = 0; at < 8 * count; at += 8) store<f64>(values + at, Math.exp(load<f64>(values + at)) + shift);
}

/** Draws from an exponential distribution that is cut off at `length`. */
export function randomExponentials(rows: usize, keyA: u32, keyB: u32, rate: f64, length: f64, out: usize): void {
  const count = rowCount(rows);
  const mass = -Math.expm1(-rate * length);
  let i: u32 = 0;
  do store<f64>(out + 8 * i, -Math.log1p(-mass * uniform(rows, i, keyA, keyB, 0)) / rate);
  while (++i < count);
}
