// Moves values between columns, tables and the vectors of doubles that rules calculate on.

import { copy } from './bytes';
import { ROUNDER } from './vector-math';

const TWO_TO_32: f64 = 4_294_967_296.0;

export function copyNumbers(count: u32, out: usize, numbers: usize): void {
  copy(out, numbers, 8 * count);
}

export function numbersOfMask(count: u32, out: usize, mask: usize): void {
  for (let i: u32 = 0; i < count; i += 2) {
    const words = i32x4.extend_low_i16x8_u(i16x8.extend_low_i8x16_u(v128.load16_splat(mask + i)));
    v128.store(out + 8 * i, f64x2.convert_low_i32x4_s(words));
  }
}

export function numbersOfInt32s(count: u32, out: usize, values: usize): void {
  for (let at: usize = 0; at < 4 * count; at += 8)
    v128.store(out + 2 * at, f64x2.convert_low_i32x4_s(v128.load64_zero(values + at)));
}

/** Gives the nearest doubles, which are exact up to 2^53. */
export function numbersOfInt64s(count: u32, out: usize, values: usize): void {
  for (let at: usize = 0; at < 8 * count; at += 16) {
    const limbs = v128.load(values + at);
    const high = f64x2.convert_low_i32x4_s(v128.shuffle<u32>(limbs, limbs, 1, 3, 1, 3));
    const low = f64x2.convert_low_i32x4_u(v128.shuffle<u32>(limbs, limbs, 0, 2, 0, 2));
    v128.store(out + at, f64x2.add(f64x2.mul(high, f64x2.splat(TWO_TO_32)), low));
  }
}

/** A value that needs more than 64 bits gives NaN. */
export function numbersOfInt128s(count: u32, out: usize, values: usize): void {
  for (let at: usize = 0; at < 8 * count; at += 8) {
    const low = load<i64>(values + 2 * at);
    store<f64>(out + at, load<i64>(values + 2 * at, 8) === low >> 63 ? f64(low) : f64.NaN);
  }
}

/** Gives whole numbers below 2^51 in the low 32 bits of their lanes. */
function lowBits(wholes: v128): v128 {
  return f64x2.add(wholes, f64x2.splat(ROUNDER));
}

/** This kernel and the next two take whole numbers that fit. */
export function int32sOfNumbers(count: u32, out: usize, numbers: usize): void {
  for (let at: usize = 0; at < 4 * count; at += 16) {
    const front = lowBits(v128.load(numbers + 2 * at));
    v128.store(out + at, v128.shuffle<u32>(front, lowBits(v128.load(numbers + 2 * at, 16)), 0, 2, 4, 6));
  }
}

export function int64sOfNumbers(count: u32, out: usize, numbers: usize): void {
  for (let at: usize = 0; at < 8 * count; at += 16) {
    const x = v128.load(numbers + at);
    const high = f64x2.floor(f64x2.mul(x, f64x2.splat(1 / TWO_TO_32)));
    const low = f64x2.sub(x, f64x2.mul(high, f64x2.splat(TWO_TO_32)));
    v128.store(out + at, v128.shuffle<u32>(lowBits(low), lowBits(high), 0, 4, 2, 6));
  }
}

export function int128sOfNumbers(count: u32, out: usize, numbers: usize): void {
  for (let at: usize = 0; at < 8 * count; at += 8) {
    const whole = i64(load<f64>(numbers + at));
    store<i64>(out + 2 * at, whole);
    store<i64>(out + 2 * at, whole >> 63, 8);
  }
}

export function float32sOfNumbers(count: u32, out: usize, numbers: usize): void {
  for (let at: usize = 0; at < 4 * count; at += 8)
    v128.store64_lane(out + at, f32x4.demote_f64x2_zero(v128.load(numbers + 2 * at)), 0);
}

/** Reads a position in a table. One that is not from 0 to `last` still gives some entry. */
function positionAt(index: usize, last: u32): u32 {
  return min(u32(reinterpret<u64>(load<f64>(index) + ROUNDER)), last);
}

export function boundPositions(count: u32, out: usize, positions: usize, last: u32): void {
  for (let at: usize = 0; at < 8 * count; at += 16) {
    const wholes = lowBits(v128.load(positions + at));
    const bounded = i32x4.min_u(v128.shuffle<u32>(wholes, wholes, 0, 2, 0, 2), i32x4.splat(last));
    v128.store(out + at, f64x2.convert_low_i32x4_s(bounded));
  }
}

/** Gives each row its entry of eight bytes, a double or a span. */
export function lookUpEntries(count: u32, out: usize, positions: usize, table: usize, last: u32): void {
  for (let at: usize = 0; at < 8 * count; at += 8)
    store<u64>(out + at, load<u64>(table + 8 * positionAt(positions + at, last)));
}

export function lookUpMask(count: u32, out: usize, positions: usize, table: usize, last: u32): void {
  for (let i: u32 = 0; i < count; i++) store<u8>(out + i, load<u8>(table + positionAt(positions + 8 * i, last)));
}

/** Gives each row the value of `width` bytes, at most 16, that its 32-bit index picks from a table. */
export function gatherValues(count: u32, out: usize, indices: usize, table: usize, width: u32): void {
  for (let i: u32 = 0; i < count; i++)
    v128.store(out + width * i, v128.load(table + width * load<u32>(indices + 4 * i)));
}

export function multiplyInt64s(count: u32, values: usize, factor: i32, out: usize): void {
  for (let at: usize = 0; at < 8 * count; at += 8) store<i64>(out + at, load<i64>(values + at) * i64(factor));
}
