// Does the work of `findDecimalForm` for four floats at once, where doubles can do it exactly: from 2^-13 to 2^25, a
// significand times its power of ten fits in 53 bits.

import { EXACT_POWERS, findDecimalForm, floatAsPrinted } from './float';
import { TWO_TO_52 } from './vector-math';

const LOWEST_EXPONENT = -36;
const HIGHEST_EXPONENT = 1;
const BIAS = 150;

/** For each exponent, this has the step between floats, scaled by a power of ten to between 1 and 10. */
const STEPS = memory.data(8 * 256, 8);
for (let exponent = HIGHEST_EXPONENT, step: f64 = 2; exponent >= LOWEST_EXPONENT; exponent--, step /= 2) {
  if (step < 1) step *= 10;
  store<f64>(STEPS + 8 * (exponent + BIAS), step);
}

function stepAt(value: usize): usize {
  return STEPS + ((load<u32>(value) >> 20) & 0x7f8);
}

/** Finds two floats' shortest digits, in lanes 0 and 2: a multiple of ten within half a step, or the nearest. */
function digitsOfTwo(values: usize, significands: v128): v128 {
  const steps = v128.load64_lane(stepAt(values + 4), v128.load64_zero(stepAt(values)), 1);
  const exact = f64x2.mul(f64x2.convert_low_i32x4_s(significands), steps);
  const tens = f64x2.mul(f64x2.nearest(f64x2.mul(exact, f64x2.splat(0.1))), f64x2.splat(10));
  const distance = f64x2.abs(f64x2.sub(tens, exact));
  const shortest = v128.bitselect(tens, exact, f64x2.lt(f64x2.add(distance, distance), steps));
  // Adding 2^52 rounds to even, and leaves the whole number in the low bits.
  return f64x2.add(shortest, f64x2.splat(TWO_TO_52));
}

function times(values: v128, factor: i32): v128 {
  return i32x4.mul(values, i32x4.splat(factor));
}

function tenfoldWhere(values: v128, mask: v128): v128 {
  return i32x4.add(values, v128.and(mask, i32x4.add(values, i32x4.shl(values, 3))));
}

function dividedByTenThousand(values: v128): v128 {
  const factor = i32x4.splat(3_518_437_209);
  const low = i64x2.extmul_low_i32x4_u(values, factor);
  return i32x4.shr_u(v128.shuffle<u32>(low, i64x2.extmul_high_i32x4_u(values, factor), 1, 3, 5, 7), 13);
}

/** Returns the four ASCII digits of each of four numbers under 10,000. */
function asciiOf(values: v128): v128 {
  const hundreds = i32x4.shr_u(times(values, 5243), 19);
  const pairs = v128.or(hundreds, i32x4.shl(i32x4.sub(values, times(hundreds, 100)), 16));
  const tens = i16x8.shr_u(i16x8.mul(pairs, i16x8.splat(103)), 10);
  const ones = i16x8.sub(pairs, i16x8.mul(tens, i16x8.splat(10)));
  return v128.or(v128.or(tens, i16x8.shl(ones, 8)), i8x16.splat(0x30));
}

function exponentsOf(bits: v128): v128 {
  return i32x4.sub(i32x4.shr_u(i32x4.shl(bits, 1), 24), i32x4.splat(BIAS));
}

/** Gives the power of ten of the last digit that `digitsOfTwo` finds. */
function decimalExponentsOf(bits: v128): v128 {
  return i32x4.shr_s(times(exponentsOf(bits), 1_262_611), 22);
}

function significandsOf(bits: v128): v128 {
  return v128.or(v128.and(bits, i32x4.splat(0x7f_ffff)), i32x4.splat(0x80_0000));
}

function needScalarPath(bits: v128): bool {
  const isBeyond = v128.or(
    i32x4.lt_s(exponentsOf(bits), i32x4.splat(LOWEST_EXPONENT)),
    i32x4.gt_s(exponentsOf(bits), i32x4.splat(HIGHEST_EXPONENT)),
  );
  // A power of two is not in the middle of its rounding interval, so it takes the scalar path too.
  return v128.any_true(v128.or(isBeyond, i32x4.eq(significandsOf(bits), i32x4.splat(0x80_0000))));
}

/** Does the work of `floatAsPrinted` for many floats, and returns whether it gave NaN for any. */
export function floatsAsPrinted(count: u32, values: usize, doubles: usize): bool {
  let hasNaN = false;
  for (let at: usize = 0; at < 4 * count; at += 8) {
    const bits = v128.load64_splat(values + at);
    if (needScalarPath(bits)) {
      const printed = f64x2(floatAsPrinted(load<f32>(values + at)), floatAsPrinted(load<f32>(values + at, 4)));
      if (v128.any_true(f64x2.ne(printed, printed))) hasNaN = true;
      v128.store(doubles + 2 * at, printed);
      continue;
    }
    const digits = f64x2.sub(digitsOfTwo(values + at, significandsOf(bits)), f64x2.splat(TWO_TO_52));
    const powers = i32x4.sub(i32x4.splat(i32(EXACT_POWERS)), i32x4.shl(decimalExponentsOf(bits), 3));
    const divisors = f64x2(load<f64>(i32x4.extract_lane(powers, 0)), load<f64>(i32x4.extract_lane(powers, 1)));
    const signs = v128.and(v128.shuffle<u32>(bits, bits, 0, 0, 1, 1), i64x2.splat(i64.MIN_VALUE));
    v128.store(doubles + 2 * at, v128.or(f64x2.div(digits, divisors), signs));
  }
  return hasNaN;
}

export function findFourDecimalForms(values: usize, heads: usize, rests: usize): void {
  const bits = v128.load(values);
  if (needScalarPath(bits)) {
    for (let i: u32 = 0; i < 4; i++) findDecimalForm(load<f32>(values + 4 * i), heads + 4 * i, rests + 8 * i);
    return;
  }
  const significands = significandsOf(bits);
  const lastTwo = digitsOfTwo(values + 8, v128.shuffle<u32>(significands, significands, 2, 3, 2, 3));
  const digits = v128.shuffle<u32>(digitsOfTwo(values, significands), lastTwo, 0, 2, 4, 6);

  const lacksOne = i32x4.lt_s(digits, i32x4.splat(100_000_000));
  const lacksTwo = i32x4.lt_s(digits, i32x4.splat(10_000_000));
  const nine = tenfoldWhere(tenfoldWhere(digits, lacksOne), lacksTwo);
  const five = dividedByTenThousand(nine);
  const first = i32x4.shr_u(times(i32x4.shr_u(five, 4), 6711), 22);
  const front = asciiOf(i32x4.sub(five, times(first, 10_000)));
  const back = asciiOf(i32x4.sub(nine, times(five, 10_000)));
  v128.store(rests, v128.shuffle<u32>(front, back, 0, 4, 1, 5));
  v128.store(rests, v128.shuffle<u32>(front, back, 2, 6, 3, 7), 16);

  const places = i32x4.add(i32x4.add(lacksOne, lacksTwo), i32x4.splat(8));
  const decimalExponents = i32x4.add(decimalExponentsOf(bits), places);
  const signs = i32x4.shl(i32x4.shr_u(bits, 31), 8);
  v128.store(heads, v128.or(v128.or(first, signs), i32x4.shl(decimalExponents, 16)));
}
