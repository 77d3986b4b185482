// Each writer gives the address after its text, and may scribble on the next eight bytes.

export const MINUS: u8 = 0x2d;
export const POINT: u8 = 0x2e;
export const ZEROS: u64 = 0x30303030_30303030;

/** The eight digits of 0..99,999,999, one to a byte and first digit lowest. Each step divides all lanes at once. */
export function eightDigits(value: u32): u64 {
  const upper = (u64(value) * 109_951_163) >> 40;
  const fours = upper | ((u64(value) - upper * 10_000) << 32);
  const hundreds = ((fours * 10_486) >> 20) & 0x7f_0000_007f;
  const twos = hundreds | ((fours - hundreds * 100) << 16);
  const tens = ((twos * 103) >> 10) & 0x000f_000f_000f_000f;
  return tens | ((twos - tens * 10) << 8);
}

/** Writes 0..99,999,999 without leading zeros, and without a branch to count them. */
export function writeShort(at: usize, value: u32): usize {
  const digits = eightDigits(value);
  const zeroBits = ctz(digits | (1 << 56)) & 56;
  store<u64>(at, (digits | ZEROS) >> zeroBits);
  return at + 8 - usize(zeroBits >> 3);
}

function writeEight(at: usize, value: u32): usize {
  store<u64>(at, eightDigits(value) | ZEROS);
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
