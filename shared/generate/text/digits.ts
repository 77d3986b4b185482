// Each writer gives the position after its text, and may scribble on the next three bytes.

const MINUS = 0x2d;
const POINT = 0x2e;
const TWO_32 = 0x1_0000_0000;

/** Four ASCII digits for each of 0..9999, so that one store prints four digits. */
export const FOUR_DIGITS = new Int32Array(10_000);
for (let n = 0; n < 10_000; n++) {
  FOUR_DIGITS[n] = 0x30303030 | (n / 1000) | (((n / 100) % 10) << 8) | (((n / 10) % 10) << 16) | ((n % 10) << 24);
}

/** Two hex digits for each byte. */
export function hexPairs(digits: string): Uint16Array {
  return new Uint16Array(256).map((_, byte) => digits.charCodeAt(byte >> 4) | (digits.charCodeAt(byte & 15) << 8));
}

/** Writes 0..9999 without leading zeros, and without a branch to count them. */
export function writeSmall(view: DataView, at: number, value: number): number {
  const zeros = ((value - 10) >>> 31) + ((value - 100) >>> 31) + ((value - 1000) >>> 31);
  view.setInt32(at, FOUR_DIGITS[value] >> (zeros << 3), true);
  return at + 4 - zeros;
}

/** Writes 0..99,999,999 with its leading zeros. */
export function writeEight(view: DataView, at: number, value: number): number {
  const upper = (value / 10_000) | 0;
  view.setInt32(at, FOUR_DIGITS[upper], true);
  view.setInt32(at + 4, FOUR_DIGITS[value - upper * 10_000], true);
  return at + 8;
}

/** Writes 0..2^31-1. */
export function writeUint31(view: DataView, at: number, value: number): number {
  if (value < 10_000) return writeSmall(view, at, value);
  const upper = (value / 10_000) | 0;
  let end: number;
  if (upper < 10_000) {
    end = writeSmall(view, at, upper);
  } else {
    const top = (upper / 10_000) | 0;
    end = writeSmall(view, at, top) + 4;
    view.setInt32(end - 4, FOUR_DIGITS[upper - top * 10_000], true);
  }
  view.setInt32(end, FOUR_DIGITS[value - upper * 10_000], true);
  return end + 4;
}

/** Writes 0..2^53-1. */
function writeSafe(view: DataView, at: number, value: number): number {
  if (value <= 0x7fff_ffff) return writeUint31(view, at, value | 0);
  const upper = Math.floor(value / 1e8);
  return writeEight(view, writeUint31(view, at, upper | 0), (value - upper * 1e8) | 0);
}

export function writeInt32(view: DataView, at: number, value: number): number {
  if (value >= 0) return writeUint31(view, at, value);
  view.setUint8(at, MINUS);
  return writeSafe(view, at + 1, -value);
}

/** Writes the int64 whose two's complement halves are `low` and `high`. */
export function writeInt64(view: DataView, at: number, low: number, high: number): number {
  if (high >= 0) return writeUint64(view, at, low >>> 0, high);
  view.setUint8(at, MINUS);
  return writeUint64(view, at + 1, -low >>> 0, (~high + (low === 0 ? 1 : 0)) >>> 0);
}

function writeUint64(view: DataView, at: number, low: number, high: number): number {
  if (high < 0x10_0000) return writeSafe(view, at, high * TWO_32 + low);
  // One step of long division by 10,000 brings the rest under 2^53.
  const highQuotient = Math.floor(high / 10_000);
  const rest = (high - highQuotient * 10_000) * TWO_32 + low;
  const lowQuotient = Math.floor(rest / 10_000);
  const end = writeSafe(view, at, highQuotient * TWO_32 + lowQuotient);
  view.setInt32(end, FOUR_DIGITS[(rest - lowQuotient * 10_000) | 0], true);
  return end + 4;
}

/** Turns the digits in `start..end` into a number with `decimals` places, adding leading zeros as needed. */
export function insertPoint(view: DataView, start: number, end: number, decimals: number): number {
  const length = Math.max(end - start, decimals + 1) + 1;
  let from = end;
  for (let place = 0; place < length; place++) {
    const to = start + length - 1 - place;
    if (place === decimals) view.setUint8(to, POINT);
    else view.setUint8(to, from > start ? view.getUint8(--from) : 0x30);
  }
  return start + length;
}

/** Writes an int64 divided by 10^scale, with all `scale` places. */
export function writeDecimal(view: DataView, at: number, low: number, high: number, scale: number): number {
  const end = writeInt64(view, at, low, high);
  return scale === 0 ? end : insertPoint(view, high < 0 ? at + 1 : at, end, scale);
}
