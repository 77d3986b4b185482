// Draws a double for every row from a distribution. `Math` is compiled into the module and WebAssembly's arithmetic is
// exact to the bit, so every platform gives the same values. A rejected value is replaced from the next draws.

import { hashesA, hashesB, mix, rowCount, STEP_A, STEP_B, word } from './hash';

/** Returns a uniform value of 52 bits, which is never 0 or 1. It uses the draws `draw` and `draw + 1`. */
export function uniform(rows: usize, index: u32, keyA: u32, keyB: u32, draw: u32): f64 {
  const high = u64(word(rows, index, keyA, keyB, draw));
  const low = u64(word(rows, index, keyA, keyB, draw + 1));
  return (f64(i64((high << 20) | (low >> 12))) + 0.5) * (1.0 / 4_503_599_627_370_496.0);
}

/** Turns two pairs of words, the low one first, into what `uniform` gives for them. */
export function uniformOfWords(words: v128): v128 {
  return f64x2.sub(v128.or(i64x2.shr_u(words, 12), f64x2.splat(1)), f64x2.splat(1 - f64.EPSILON / 2));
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

const ROWS_AT_ONCE: u32 = 256;

/** Finds, for `size` rows from `first` on, the first point that the polar method keeps: its x, and its squared radius. */
function drawPoints(rows: usize, keyA: u32, keyB: u32, first: u32, size: u32, xs: usize, squares: usize): void {
  const waiting = memory.data(4 * i32(ROWS_AT_ONCE));
  const hashA = hashesA(rows) + 4 * first;
  const hashB = hashesB(rows) + 4 * first;
  for (let i: u32 = 0; i < size; i++) store<u32>(waiting + 4 * i, i);
  for (let left = size, draw: u32 = 0; left > 0; draw += 4) {
    const drawsA = i32x4.add(i32x4.splat(keyA + draw * STEP_A), i32x4(STEP_A, 0, 3 * STEP_A, 2 * STEP_A));
    const drawsB = i32x4.add(i32x4.splat(keyB + draw * STEP_B), i32x4(STEP_B, 0, 3 * STEP_B, 2 * STEP_B));
    let rejected: u32 = 0;
    for (let n: u32 = 0; n < left; n++) {
      const i = load<u32>(waiting + 4 * n);
      const shares = uniformOfWords(
        mix(v128.load32_splat(hashA + 4 * i), v128.load32_splat(hashB + 4 * i), drawsA, drawsB),
      );
      const point = f64x2.sub(f64x2.add(shares, shares), f64x2.splat(1));
      const squared = f64x2.mul(point, point);
      const square = f64x2.extract_lane(squared, 0) + f64x2.extract_lane(squared, 1);
      v128.store64_lane(xs + 8 * i, point, 0);
      store<f64>(squares + 8 * i, square);
      // A fifth of the points are rejected, too many for a branch to be predicted.
      store<u32>(waiting + 4 * rejected, i);
      rejected += u32(square >= 1);
    }
    left = rejected;
  }
}

/** Gives what `truncatedNormal` gives by the polar method, one step at a time for many rows. */
function polarNormals(rows: usize, keyA: u32, keyB: u32, low: f64, high: f64, out: usize): void {
  const squares = memory.data(8 * i32(ROWS_AT_ONCE), 16);
  for (let first: u32 = 0; first < rowCount(rows); first += ROWS_AT_ONCE) {
    const size = min(rowCount(rows) - first, ROWS_AT_ONCE);
    drawPoints(rows, keyA, keyB, first, size, out + 8 * first, squares);
    for (let i: u32 = 0; i < size; i++) {
      const square = load<f64>(squares + 8 * i);
      store<f64>(squares + 8 * i, (-2 * Math.log(square)) / square);
    }
    for (let i = first; i < first + size; i++) {
      const z = load<f64>(out + 8 * i) * Math.sqrt(load<f64>(squares + 8 * (i - first)));
      store<f64>(out + 8 * i, z >= low && z <= high ? z : truncatedNormal(rows, i, keyA, keyB, low, high));
    }
  }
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
  // With a bound nearer to the mean, too many rows would have to start again.
  if (near < -1 && far - near >= WIDE) polarNormals(rows, keyA, keyB, near, far, out);
  else for (let i: u32 = 0; i < count; i++) store<f64>(out + 8 * i, truncatedNormal(rows, i, keyA, keyB, near, far));
  for (let at: usize = 0; at < 8 * count; at += 16)
    v128.store(out + at, f64x2.add(f64x2.splat(mean), f64x2.mul(f64x2.splat(step), v128.load(out + at))));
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
