// Doubles print as JavaScript prints them. The digits are found as in float.ts, with twice the bits.

import { copy } from './bytes';
import { eightDigits, MINUS, POINT, writeInteger, writeShort, ZEROS } from './digits';
import { finish } from './slots';

const FRACTION_BITS: u64 = 0xf_ffff_ffff_ffff;
const MAX_DIGITS = 17;
/** Numbers from 10^-6 to under 10^21 have no exponent. */
const EARLIEST_POINT = -5;
const LATEST_POINT = 21;

/** Returns the upper half of a 128-bit product. */
function upperProduct(a: u64, b: u64): u64 {
  const inner = (a >> 32) * u64(u32(b)) + ((u64(u32(a)) * u64(u32(b))) >> 32);
  const outer = u64(u32(a)) * (b >> 32) + u64(u32(inner));
  return (a >> 32) * (b >> 32) + (inner >> 32) + (outer >> 32);
}

/** Returns the top 64 bits of a 192-bit product, made odd if anything was cut off. */
function scale(power: usize, value: u64): u64 {
  const carried = upperProduct(load<u64>(power), value);
  const middle = load<u64>(power, 8) * value + carried;
  return (upperProduct(load<u64>(power, 8), value) + u64(middle < carried)) | u64(middle > 1);
}

/** This holds the digits of the current double, followed by zeros. */
const DIGITS = memory.data(64, 16);
for (let at = 0; at < 64; at += 8) store<u64>(DIGITS + at, ZEROS);

/** Puts a positive double's digits in `DIGITS`, and gives how many places after their start the point is. */
function findDigits(bits: u64, powersOfTen: usize): i32 {
  const biased = i32(bits >> 52);
  const significand = (bits & FRACTION_BITS) | (u64(biased !== 0) << 52);
  const isLopsided = (bits & FRACTION_BITS) === 0 && biased > 1;
  const exponent = max(biased, 1) - 1075;
  const k = (exponent * 1_262_611 - (isLopsided ? 524_031 : 0)) >> 22;
  const shift = exponent + ((-k * 1_741_647) >> 19) + 1;
  const power = powersOfTen - 16 * k;
  const exact = scale(power, (4 * significand) << shift);
  const lowest = scale(power, (4 * significand - 2 + u64(isLopsided)) << shift) + (significand & 1);
  const highest = scale(power, (4 * significand + 2) << shift) - (significand & 1);

  const tens = (highest / 40) * 10;
  const floor = exact >> 2;
  const nearerAbove = u64(exact + (floor & 1) > 4 * floor + 2);
  const above = u64(lowest > 4 * floor) | (nearerAbove & u64(4 * floor + 4 <= highest));
  let digits = select<u64>(tens, floor + above, 4 * tens >= lowest);
  let point = k + MAX_DIGITS;
  for (; digits < 10_000_000_000_000_000; point--) digits *= 10;

  const upper = u32(digits / 100_000_000);
  const first = upper / 100_000_000;
  store<u8>(DIGITS, 0x30 + first);
  store<u64>(DIGITS, eightDigits(upper - first * 100_000_000), 1);
  store<u64>(DIGITS, eightDigits(u32(digits - u64(upper) * 100_000_000)), 9);
  return point;
}

/** Counts the digits, leaving out trailing zeros. */
function digitCount(): i32 {
  const last = load<u64>(DIGITS, 9) ^ ZEROS;
  return MAX_DIGITS - i32((last === 0 ? 64 + clz(load<u64>(DIGITS, 1) ^ ZEROS) : clz(last)) >> 3);
}

/** Writes the first `whole` digits, and any others after a point. */
function writeDigits(start: usize, whole: i32, count: i32): usize {
  const at = copy(start, DIGITS, whole);
  if (count <= whole) return at;
  store<u8>(at, POINT);
  return copy(at + 1, DIGITS + whole, count - whole);
}

function writeDouble(position: usize, value: f64, powersOfTen: usize): usize {
  if (value === 0) return writeShort(position, 0);
  store<u8>(position, MINUS);
  const at = position + usize(value < 0);
  const point = findDigits(reinterpret<u64>(abs(value)), powersOfTen);
  const count = digitCount();
  if (point > LATEST_POINT || point < EARLIEST_POINT) {
    const end = writeDigits(at, 1, count);
    // These two bytes are "e+" or "e-".
    store<u16>(end, point > 0 ? 0x2b65 : 0x2d65);
    return writeShort(end + 2, abs(point - 1));
  }
  if (point > 0) return writeDigits(at, point, count);
  store<u64>(at, ZEROS);
  store<u8>(at, POINT, 1);
  return copy(at + 2 - point, DIGITS, count);
}

/** Appends doubles as in columns.ts. `powersOfTen` is the address of 10^0 in a table of 128-bit powers. */
export function appendDoubles(count: u32, ends: usize, tail: usize, values: usize, powersOfTen: usize): void {
  const tailBytes = v128.load(tail);
  const tailLength = load<u32>(tail, 16);
  let at: usize = 0;
  do {
    const end = writeDouble(load<usize>(ends + at), load<f64>(values + 2 * at), powersOfTen);
    finish(ends + at, end, tailBytes, tailLength);
    at += 4;
  } while (at < 4 * count);
}

function writeNumber(at: usize, value: f64, powersOfTen: usize): usize {
  const whole = i64(value);
  if (f64(whole) === value && abs(value) < 1e15) return writeInteger(at, whole);
  if (abs(value) <= f64.MAX_VALUE) return writeDouble(at, value, powersOfTen);
  const isNumber = abs(value) > 0;
  store<u8>(at, MINUS);
  const start = at + usize(value < 0);
  // These are the letters of "NaN" and of "Infinity".
  store<u64>(start, isNumber ? 0x79_74_69_6e_69_66_6e_49 : 0x4e_61_4e);
  return start + (isNumber ? 8 : 3);
}

/** Appends the doubles that a rule calculated, which are often whole and need not be finite. */
export function appendNumbers(count: u32, ends: usize, tail: usize, values: usize, powersOfTen: usize): void {
  const tailBytes = v128.load(tail);
  const tailLength = load<u32>(tail, 16);
  let at: usize = 0;
  do {
    const end = writeNumber(load<usize>(ends + at), load<f64>(values + 2 * at), powersOfTen);
    finish(ends + at, end, tailBytes, tailLength);
    at += 4;
  } while (at < 4 * count);
}
