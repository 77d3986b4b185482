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

/** Writes `value` divided by 10^scale, with all `scale` places. */
export function writeDecimal(at: usize, value: i64, scale: u32): usize {
  const start = at + usize(value < 0);
  let from = writeInteger(at, value);
  if (scale === 0) return from;
  const end = start + max<u32>(u32(from - start), scale + 1) + 1;
  for (let to = end - 1, place: u32 = 0; place < u32(end - start); to--, place++) {
    if (place === scale) store<u8>(to, POINT);
    else store<u8>(to, from > start ? load<u8>(--from) : 0x30);
  }
  return end;
}
