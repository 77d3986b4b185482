// Draws from Zipf's law by Hörmann and Derflinger's rejection-inversion, which needs no table. A draw picks an area
// under the curve x^-exponent, and the rank is the whole number nearest to where that area ends.

import { uniform, uniformOfWords } from './distributions';
import { hashesA, hashesB, mix, rowCount, STEP_A, STEP_B } from './hash';
import { powersOfE, scaledLogs } from './vector-math';

/** Returns the area under x^(power - 1) from 1 to `x`. */
function areaUpTo(x: f64, power: f64): f64 {
  return power === 0 ? Math.log(x) : (Math.exp(power * Math.log(x)) - 1) / power;
}

function whereAreaEnds(area: f64, power: f64): f64 {
  return Math.exp(power === 0 ? area : Math.log(max<f64>(1 + power * area, 1e-300)) / power);
}

/** Returns the area that a draw must reach to keep this rank, whose share ends the stretch that rounds to it. */
function leastArea(rank: f64, power: f64): f64 {
  return areaUpTo(rank + 0.5, power) - Math.exp((power - 1) * Math.log(rank));
}

/** Stores `start` plus `width` times each row's first `uniform`, and at least `least`. */
function firstDraws(rows: usize, keyA: u32, keyB: u32, start: f64, width: f64, least: f64, out: usize): void {
  const size = rowCount(rows) * 4;
  const hashA = hashesA(rows);
  const hashB = hashesB(rows);
  let at: usize = 0;
  do {
    const a = v128.load(hashA + at);
    const b = v128.load(hashB + at);
    const high = mix(a, b, i32x4.splat(keyA), i32x4.splat(keyB));
    const low = mix(a, b, i32x4.splat(keyA + STEP_A), i32x4.splat(keyB + STEP_B));
    v128.store(out + 2 * at, stretched(v128.shuffle<u32>(low, high, 0, 4, 1, 5), start, width, least));
    v128.store(out + 2 * at, stretched(v128.shuffle<u32>(low, high, 2, 6, 3, 7), start, width, least), 16);
    at += 16;
  } while (at < size);
}

function stretched(bits: v128, start: f64, width: f64, least: f64): v128 {
  return f64x2.pmax(
    f64x2.add(f64x2.splat(start), f64x2.mul(uniformOfWords(bits), f64x2.splat(width))),
    f64x2.splat(least),
  );
}

/**
 * Each rank, from 0, stands for `step` units, and with a step above 1 the value falls evenly within them. It stays
 * below `length`.
 */
export function randomZipfs(
  rows: usize,
  keyA: u32,
  keyB: u32,
  exponent: f64,
  step: f64,
  length: f64,
  out: usize,
): void {
  const count = rowCount(rows);
  const ranks = ceil(length / step);
  // Nearer to 1 than this, the formula for other exponents would lose its digits.
  const power = abs(1 - exponent) < 1e-7 ? 0.0 : 1 - exponent;
  const first = leastArea(1, power);
  const total = areaUpTo(ranks + 0.5, power) - first;
  // No rank's rejected stretch is longer than the second's.
  const surelyKept = 2 - whereAreaEnds(leastArea(2, power), power);

  // Nearly every first draw is surely kept, so those are made for all rows at once.
  if (power === 0) firstDraws(rows, keyA, keyB, first, total, -700, out);
  else {
    firstDraws(rows, keyA, keyB, 1 + power * first, power * total, 1e-300, out);
    scaledLogs(count, out, 1 / power);
  }
  powersOfE(count, out);
  for (let i: u32 = 0; i < count; i += 2) {
    const x = v128.load(out + 8 * i);
    const rank = f64x2.floor(f64x2.add(x, f64x2.splat(0.5)));
    const isRank = v128.and(f64x2.ge(rank, f64x2.splat(1)), f64x2.le(rank, f64x2.splat(step === 1 ? ranks : 0)));
    const isSettled = v128.and(isRank, f64x2.le(f64x2.sub(rank, x), f64x2.splat(surelyKept)));
    v128.store(out + 8 * i, f64x2.sub(rank, f64x2.splat(1)));
    for (let lanes = i64x2.bitmask(isSettled) ^ 3; lanes !== 0; lanes &= lanes - 1) {
      const index = i + ctz(lanes);
      store<f64>(out + 8 * index, zipf(rows, index, keyA, keyB, power, first, total, step, length));
    }
  }
}

function zipf(
  rows: usize,
  index: u32,
  keyA: u32,
  keyB: u32,
  power: f64,
  first: f64,
  total: f64,
  step: f64,
  length: f64,
): f64 {
  let value = length;
  for (let draw: u32 = 0; !(value < length); draw += 4) {
    const area = first + total * uniform(rows, index, keyA, keyB, draw);
    const rank = max(floor(whereAreaEnds(area, power) + 0.5), 1.0);
    if (rank > 1 && area < leastArea(rank, power) - 1e-13 * abs(area)) continue;
    value = step === 1 ? rank - 1 : (rank - 1 + uniform(rows, index, keyA, keyB, draw + 2)) * step;
  }
  return value;
}
