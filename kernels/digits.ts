// Writes numbers as decimal text. Each writer returns the address after its text, and may overwrite 8 more bytes.

export const MINUS: u8 = 0x2d;
export const POINT: u8 = 0x2e;
export const ZEROS: u64 = 0x30303030_30303030;

/** This table has four ASCII digits for each of 0..9999, so that one load gives four digits. */
const FOUR_DIGITS = memory.data(4 * 10_000, 4);
for (let n: u32 = 0; n < 10_000; n++) {
  store<u32>(
    FOUR_DIGITS + 4 * n,
    0x30303030 | (n / 1000) | (((n / 100) % 10) << 8) | (((n / 10) % 10) << 16) | ((n % 10) << 24),
  );
}

export function fourDigits(value: u32): u64 {
  return u64(load<u32>(4 * value, FOUR_DIGITS));
}

/** Returns the eight ASCII digits of 0..99,999,999, with the first in the lowest byte. */
export function eightDigits(value: u32): u64 {
  const upper = u32((u64(value) * 109_951_163) >> 40);
  return fourDigits(upper) | (fourDigits(value - upper * 10_000) << 32);
}

/** Writes 0..99,999,999 without leading zeros, and without a branch to count them. */
export function writeShort(at: usize, value: u32): usize {
  const digits = eightDigits(value);
  // The last byte never matches, so zero keeps one digit.
  const zeroBits = u32(ctz(digits ^ (ZEROS >> 8))) & 56;
  store<u64>(at, digits >> zeroBits);
  return at + 8 - (zeroBits >> 3);
}

function writeEight(at: usize, value: u32): usize {
  store<u64>(at, eightDigits(value));
  return at + 8;
}

function writeLong(at: usize, value: u64): usize {
  const upper = value / 100_000_000;
  const top = upper / 100_000_000;
  const end =
    top === 0 ? writeShort(at, u32(upper)) : writeEight(writeShort(at, u32(top)), u32(upper - top * 100_000_000));
  return writeEight(end, u32(value - upper * 100_000_000));
}

export function writeInteger(at: usize, value: i64): usize {
  if (u64(value) < 100_000_000) return writeShort(at, u32(value));
  store<u8>(at, MINUS);
  const start = at + usize(value < 0);
  const size = u64(abs(value));
  return size < 100_000_000 ? writeShort(start, u32(size)) : writeLong(start, size);
}

const POWERS_OF_TEN = memory.data(8 * 19, 8);
for (let n = 0, power: u64 = 1; n < 19; n++, power *= 10) store<u64>(POWERS_OF_TEN + 8 * n, power);

/** Writes `value` divided by 10^scale, with all `scale` places. The scale is at most 18. */
export function writeDecimal(at: usize, value: i64, scale: u32): usize {
  if (scale === 0) return writeInteger(at, value);
  store<u8>(at, MINUS);
  const start = at + usize(value < 0);
  const size = u64(abs(value));
  if (size < 100_000_000 && scale < 8) {
    const digits = eightDigits(u32(size));
    const zeros = min(u32(ctz(digits ^ ZEROS)) >> 3, 7 - scale);
    const end = start + 9 - zeros;
    store<u64>(start, digits >> (8 * zeros));
    store<u64>(end - scale - 1, ((digits >> (64 - 8 * scale)) << 8) | POINT);
    return end;
  }
  const power = load<u64>(8 * scale, POWERS_OF_TEN);
  const point = writeInteger(start, size / power);
  // The added power of ten keeps the zeros in front, and the point then takes the place of its 1.
  const end = writeInteger(point, (size % power) + power);
  store<u8>(point, POINT);
  return end;
}
