// Draws one value for every row. `keyA` and `keyB` are the halves of a field's key.

import { below, hashesA, hashesB, mix, REDRAW, rejectedBelow, rowCount, STEP_A, STEP_B, word } from './hash';

export function randomWords(rows: usize, keyA: u32, keyB: u32, draw: u32, out: usize): void {
  const size = rowCount(rows) * 4;
  const a = hashesA(rows);
  const b = hashesB(rows);
  const drawA = i32x4.splat(keyA + draw * STEP_A);
  const drawB = i32x4.splat(keyB + draw * STEP_B);
  let at: usize = 0;
  do {
    v128.store(out + at, mix(v128.load(a + at), v128.load(b + at), drawA, drawB));
    at += 16;
  } while (at < size);
}

/** Draws `min` plus a number below `bound`, where a bound of 0 stands for 2^32. */
export function randomInt32s(rows: usize, keyA: u32, keyB: u32, draw: u32, bound: u32, min: i32, out: usize): void {
  randomWords(rows, keyA, keyB, draw, out);
  const size = rowCount(rows) * 4;
  const mins = i32x4.splat(min);
  const bounds = i32x4.splat(bound);
  const rejected = i32x4.splat(bound === 0 ? 0 : rejectedBelow(bound));
  let at: usize = 0;
  do {
    const words = v128.load(out + at);
    const front = i64x2.extmul_low_i32x4_u(words, bounds);
    const back = i64x2.extmul_high_i32x4_u(words, bounds);
    v128.store(out + at, i32x4.add(mins, bound === 0 ? words : v128.shuffle<u32>(front, back, 1, 3, 5, 7)));
    for (let lanes = i32x4.bitmask(i32x4.lt_u(i32x4.mul(words, bounds), rejected)); lanes !== 0; lanes &= lanes - 1) {
      const index = u32(at / 4) + ctz(lanes);
      store<u32>(out + 4 * index, min + below(rows, index, keyA, keyB, draw + REDRAW, bound));
    }
    at += 16;
  } while (at < size);
}

/** Draws `min` plus a number from 0 to `span`, both of 64 bits. `scratch` holds a word for each row. */
export function randomInt64s(rows: usize, keyA: u32, keyB: u32, min: i64, span: u64, scratch: usize, out: usize): void {
  const count = rowCount(rows);
  if (span >> 32 === 0) {
    randomInt32s(rows, keyA, keyB, 0, u32(span) + 1, 0, scratch);
    for (let i: u32 = 0; i < count; i += 2)
      v128.store(out + 8 * i, i64x2.add(i64x2.splat(min), v128.load32x2_u(scratch + 4 * i)));
    return;
  }
  randomInt32s(rows, keyA, keyB, 1, u32(span >> 32) + 1, 0, scratch);
  for (let at: usize = 0; at < 4 * count; at += 16) {
    const low = mix(v128.load(hashesA(rows) + at), v128.load(hashesB(rows) + at), i32x4.splat(keyA), i32x4.splat(keyB));
    v128.store(out + 2 * at, v128.shuffle<u32>(low, v128.load(scratch + at), 0, 4, 1, 5));
    v128.store(out + 2 * at, v128.shuffle<u32>(low, v128.load(scratch + at), 2, 6, 3, 7), 16);
  }
  let i: u32 = 0;
  do {
    // If a pair of draws exceeds the span, both are drawn again. That happens less than half the time.
    let offset = load<u64>(out + 8 * i);
    for (let draw: u32 = 2; offset > span; draw += 2)
      offset = (u64(below(rows, i, keyA, keyB, draw + 1, u32(span >> 32) + 1)) << 32) | word(rows, i, keyA, keyB, draw);
    store<i64>(out + 8 * i, min + offset);
  } while (++i < count);
}

/** Draws `min` plus up to 2^24 - 1 steps, clamped from `lowest` to `highest`. */
export function randomFloats(
  rows: usize,
  keyA: u32,
  keyB: u32,
  min: f64,
  step: f64,
  lowest: f32,
  highest: f32,
  out: usize,
): void {
  randomWords(rows, keyA, keyB, 0, out);
  const size = rowCount(rows) * 4;
  let at: usize = 0;
  do {
    const steps = f64x2.convert_low_i32x4_s(i32x4.shr_u(v128.load64_zero(out + at), 8));
    const values = f32x4.demote_f64x2_zero(f64x2.add(f64x2.splat(min), f64x2.mul(steps, f64x2.splat(step))));
    v128.store64_lane(out + at, f32x4.pmin(f32x4.pmax(values, f32x4.splat(lowest)), f32x4.splat(highest)), 0);
    at += 8;
  } while (at < size);
}

export function randomBooleans(rows: usize, keyA: u32, keyB: u32, scratch: usize, out: usize): void {
  randomWords(rows, keyA, keyB, 0, scratch);
  const count = rowCount(rows);
  let i: u32 = 0;
  do {
    const halves = i16x8.narrow_i32x4_s(v128.load(scratch + 4 * i), v128.load(scratch + 4 * i, 16));
    const signs = i16x8.shr_u(halves, 15);
    v128.store64_lane(out + i, i8x16.narrow_i16x8_u(signs, signs), 0);
    i += 8;
  } while (i < count);
}

/** Each slot of an alias table is three words: a 31-bit cutoff, the outcome up to it, and the outcome above it. */
export function randomWeighted(
  rows: usize,
  keyA: u32,
  keyB: u32,
  table: usize,
  slots: u32,
  scratch: usize,
  out: usize,
): void {
  randomInt32s(rows, keyA, keyB, 0, slots, 0, out);
  randomWords(rows, keyA, keyB, 1, scratch);
  const size = rowCount(rows) * 4;
  let at: usize = 0;
  do {
    const slot = table + 12 * load<u32>(out + at);
    const isAbove = i32(load<u32>(scratch + at) >> 1) > load<i32>(slot);
    store<u32>(out + at, load<u32>(slot + 4 * u32(isAbove), 4));
    at += 4;
  } while (at < size);
}

/** Stores `first` plus each row's number. */
export function countFrom(count: u32, numbers: usize, first: i64, out: usize): void {
  let at: usize = 0;
  do {
    store<i64>(out + at, first + i64(load<f64>(numbers + at)));
    at += 8;
  } while (at < 8 * count);
}
