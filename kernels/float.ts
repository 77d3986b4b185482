// Floats print as Java prints them: the fewest digits that read back as the same float32, always with a point,
// and with an exponent outside [0.001, 10^7). The digits are found by Giulietti's Schubfach method.

import { eightDigits, MINUS, POINT, writeInteger, ZEROS } from './digits';

/** This is the address of 10^0 in a table of 10^-31 to 10^45, each as its leading 64 bits rounded up. */
let powersOfTen: usize = 0;

export function setPowersOfTen(zeroth: usize): void {
  powersOfTen = zeroth;
}

/** Returns the top 32 bits of a 96-bit product, made odd if anything was cut off. */
function scale(power: u64, value: u32): u32 {
  const top = (power >> 32) * u64(value) + (((power & 0xffff_ffff) * u64(value)) >> 32);
  return u32(top >> 32) | u32(u32(top) > 1);
}

/** At a power of two, the float below is half as far away as the one above. */
function isLopsided(bits: u32): bool {
  return (bits & 0x7f_ffff) === 0 && bits >> 23 > 1;
}

function binaryExponent(bits: u32): i32 {
  return max<i32>(bits >> 23, 1) - 150;
}

/** Returns the largest k for which 10^k fits in the interval of values that read back as this positive float. */
function shortestExponent(value: f32): i32 {
  const bits = reinterpret<u32>(value);
  return (binaryExponent(bits) * 1_262_611 - (isLopsided(bits) ? 524_031 : 0)) >> 22;
}

/** Returns the digits of a positive float's shortest decimal, for `shortestExponent`. They may end in zeros. */
function shortestDigits(value: f32): u32 {
  const bits = reinterpret<u32>(value);
  const significand = (bits & 0x7f_ffff) | (u32(bits >> 23 !== 0) << 23);
  const k = shortestExponent(value);
  const shift = binaryExponent(bits) + ((-k * 1_741_647) >> 19) + 1;
  const power = load<u64>(powersOfTen - 8 * k);
  // The unit is a quarter of 10^k. If the significand is odd, the ends of the interval round to its neighbours.
  const exact = scale(power, (4 * significand) << shift);
  const lowest = scale(power, (4 * significand - 2 + u32(isLopsided(bits))) << shift) + (significand & 1);
  const highest = scale(power, (4 * significand + 2) << shift) - (significand & 1);

  // The interval holds at most one multiple of ten, which is then shortest. Otherwise the nearest in it is taken.
  const tens = (highest / 40) * 10;
  const floor = exact >> 2;
  const nearerAbove = u32(exact + (floor & 1) > 4 * floor + 2);
  const above = u32(lowest > 4 * floor) | (nearerAbove & u32(4 * floor + 4 <= highest));
  const choosesTens = 0 - u32(4 * tens >= lowest);
  return (tens & choosesTens) | ((floor + above) & ~choosesTens);
}

/** These are the powers of ten that a double holds exactly. */
export const EXACT_POWERS = memory.data(23 * 8, 8);
for (let n = 0, power: f64 = 1; n < 23; n++, power *= 10) store<f64>(EXACT_POWERS + 8 * n, power);

/** Returns the double that a reader of the printed float gets, or NaN where one rounding would not be enough. */
export function floatAsPrinted(value: f32): f64 {
  if (value === 0) return 0;
  const digits = copysign(f64(shortestDigits(abs(value))), f64(value));
  const exponent = shortestExponent(abs(value));
  if (abs(exponent) > 22) return f64.NaN;
  const power = load<f64>(EXACT_POWERS + 8 * abs(exponent));
  return exponent < 0 ? digits / power : digits * power;
}

/**
 * Finds a finite float's nine digits for `writeDecimalForm`. `head` gets a byte each for the first digit and the sign,
 * and two for the exponent; `rest` gets the other digits as text.
 */
export function findDecimalForm(signed: f32, head: usize, rest: usize): void {
  let digits: u32 = 0;
  let exponent = 0;
  if (signed !== 0) {
    // The digits are scaled up to nine. Only subnormal floats have fewer than seven.
    digits = shortestDigits(abs(signed));
    exponent = shortestExponent(abs(signed)) + 8;
    if (digits < 1_000_000) for (; digits < 1_000_000; exponent--) digits *= 10;
    const missing = u32(digits < 100_000_000) + u32(digits < 10_000_000);
    digits *= (0x64_0a_01 >> (8 * missing)) & 0xff;
    exponent -= missing;
  }
  const first = u32((u64(digits) * 1_441_151_881) >> 57);
  store<u64>(rest, eightDigits(digits - first * 100_000_000));
  store<u32>(head, first | (u32(signed < 0) << 8) | (exponent << 16));
}

/** Writes what `findDecimalForm` found. It may overwrite up to 20 bytes from `position`. */
export function writeDecimalForm(position: usize, head: usize, rest: u64): usize {
  const first = 0x30 + load<u8>(head);
  const places = 8 - i32(clz(rest ^ ZEROS) >> 3);
  const exponent = i32(load<i16>(head, 2));
  const at = position + load<u8>(head, 1);
  store<u8>(position, MINUS);
  if (u32(exponent + 3) < 3) {
    store<u32>(at, 0x30302e30);
    store<u8>(at + 1 - exponent, first);
    store<u64>(at + 2 - exponent, rest);
    return at + 2 - exponent + places;
  }
  const isPlain = u32(exponent) < 7;
  const wholePlaces = isPlain ? exponent : 0;
  store<u8>(at, first);
  store<u64>(at + 1, rest);
  store<u8>(at + 1 + wholePlaces, POINT);
  store<u64>(at + 2 + wholePlaces, rest >> (8 * wholePlaces));
  const end = at + 2 + max(places, wholePlaces + 1);
  if (isPlain) return end;
  store<u8>(end, 0x45);
  return writeInteger(end + 1, exponent);
}

export function writeFloat32(at: usize, value: f32): usize {
  const rest = memory.data(12, 8);
  findDecimalForm(value, rest + 8, rest);
  return writeDecimalForm(at, rest + 8, load<u64>(rest));
}
