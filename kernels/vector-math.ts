// Calculates on two doubles at a time. The logarithms and powers here are good to 12 digits or more. Each is a pass of its
// own over many values, so that the processor can work on several pairs at once.

export const TWO_TO_52: f64 = 4_503_599_627_370_496.0;
const ONE_BITS: i64 = 0x3ff00000_00000000;
/** These are the bits of the square root of a half. */
const LOWEST_MANTISSA_BITS: i64 = 0x3fe6a09e_667f3bcd;
/** Adding it rounds a double to a whole number, which is then in its lowest bits. */
export const ROUNDER: f64 = 6_755_399_441_055_744.0;

/** Rounds as JavaScript does. Adding a half first would be wrong just below a half, and would lose the sign of a zero. */
export function roundHalfUp(x: v128): v128 {
  const above = f64x2.ceil(x);
  return f64x2.sub(above, v128.and(f64x2.gt(f64x2.sub(above, f64x2.splat(0.5)), x), f64x2.splat(1)));
}

function highHalf(x: v128): v128 {
  const spread = f64x2.mul(x, f64x2.splat(134_217_729));
  return f64x2.sub(spread, f64x2.sub(spread, x));
}

/** Gives what rounding took from a * b, by Dekker's splitting. */
export function productError(a: v128, b: v128): v128 {
  const aHigh = highHalf(a);
  const bHigh = highHalf(b);
  const aLow = f64x2.sub(a, aHigh);
  const bLow = f64x2.sub(b, bHigh);
  const head = f64x2.add(f64x2.sub(f64x2.mul(aHigh, bHigh), f64x2.mul(a, b)), f64x2.mul(aHigh, bLow));
  return f64x2.add(f64x2.add(head, f64x2.mul(aLow, bHigh)), f64x2.mul(aLow, bLow));
}

function term(sum: v128, x: v128, coefficient: f64): v128 {
  return f64x2.add(f64x2.mul(sum, x), f64x2.splat(coefficient));
}

/** Replaces each value, which must be positive and not subnormal, by `factor` times its logarithm. */
export function scaledLogs(count: u32, values: usize, factor: f64): void {
  let at: usize = 0;
  do {
    const bits = v128.load(values + at);
    const biased = i64x2.shr_u(i64x2.add(bits, i64x2.splat(ONE_BITS - LOWEST_MANTISSA_BITS)), 52);
    const mantissa = i64x2.sub(i64x2.add(bits, i64x2.splat(ONE_BITS)), i64x2.shl(biased, 52));
    const exponent = f64x2.sub(i64x2.add(biased, f64x2.splat(ROUNDER)), f64x2.splat(ROUNDER + 1023));
    // ln m = 2 atanh(s), where s = (m - 1) / (m + 1).
    const s = f64x2.div(f64x2.sub(mantissa, f64x2.splat(1)), f64x2.add(mantissa, f64x2.splat(1)));
    const z = f64x2.mul(s, s);
    const tail = term(term(term(f64x2.splat(2.0 / 15), z, 2.0 / 13), z, 2.0 / 11), z, 2.0 / 9);
    const series = term(term(term(term(tail, z, 2.0 / 7), z, 2.0 / 5), z, 2.0 / 3), z, 2);
    const logarithm = f64x2.add(f64x2.mul(exponent, f64x2.splat(Math.LN2)), f64x2.mul(s, series));
    v128.store(values + at, f64x2.mul(logarithm, f64x2.splat(factor)));
    at += 16;
  } while (at < 8 * count);
}

/** Replaces each value by e to its power. A value is capped at 700, and must be above -700. */
export function powersOfE(count: u32, values: usize): void {
  let at: usize = 0;
  do {
    const x = f64x2.pmin(v128.load(values + at), f64x2.splat(700));
    const rounded = term(x, f64x2.splat(Math.LOG2E), ROUNDER);
    const r = f64x2.sub(x, f64x2.mul(f64x2.sub(rounded, f64x2.splat(ROUNDER)), f64x2.splat(Math.LN2)));
    const square = f64x2.mul(r, r);
    const evenTail = term(term(f64x2.splat(1.0 / 3_628_800), square, 1.0 / 40_320), square, 1.0 / 720);
    const even = term(term(term(evenTail, square, 1.0 / 24), square, 0.5), square, 1);
    const oddTail = term(term(f64x2.splat(1.0 / 362_880), square, 1.0 / 5040), square, 1.0 / 120);
    const odd = term(term(oddTail, square, 1.0 / 6), square, 1);
    v128.store(values + at, i64x2.add(f64x2.add(even, f64x2.mul(odd, r)), i64x2.shl(rounded, 52)));
    at += 16;
  } while (at < 8 * count);
}
