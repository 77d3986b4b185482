// A mask has a byte for each row, 1 or 0, as a column's validity has. Rules use masks for booleans and for nulls.

export function fillMask(count: u32, out: usize, value: u32): void {
  for (let at: usize = 0; at < count; at += 16) v128.store(out + at, i8x16.splat(i8(value)));
}

export function copyMask(count: u32, out: usize, mask: usize): void {
  for (let at: usize = 0; at < count; at += 16) v128.store(out + at, v128.load(mask + at));
}

export function invertMask(count: u32, out: usize, mask: usize): void {
  for (let at: usize = 0; at < count; at += 16) v128.store(out + at, v128.xor(v128.load(mask + at), i8x16.splat(1)));
}

export function andMasks(count: u32, out: usize, a: usize, b: usize): void {
  for (let at: usize = 0; at < count; at += 16) v128.store(out + at, v128.and(v128.load(a + at), v128.load(b + at)));
}

export function orMasks(count: u32, out: usize, a: usize, b: usize): void {
  for (let at: usize = 0; at < count; at += 16) v128.store(out + at, v128.or(v128.load(a + at), v128.load(b + at)));
}

/** Counts the rows that are set. */
export function countMask(count: u32, mask: usize): u32 {
  let total: u32 = 0;
  let at: usize = 0;
  for (; at + 8 <= count; at += 8) total += u32(popcnt(load<u64>(mask + at)));
  for (; at < count; at++) total += load<u8>(mask + at);
  return total;
}

/** Stores four rows of a mask, from the lowest four bits of `bits`. */
export function storeFourRows(at: usize, bits: u32): void {
  store<u32>(at, (bits * 0x0020_4081) & 0x0101_0101);
}

/** Sets the rows whose 32-bit word is above `cutoff`. */
export function maskWordsAbove(count: u32, out: usize, words: usize, cutoff: u32): void {
  for (let i: u32 = 0; i < count; i += 4)
    storeFourRows(out + i, i32x4.bitmask(i32x4.gt_u(v128.load(words + 4 * i), i32x4.splat(cutoff))));
}

/** Takes each row's eight bytes, a double or a span, from `ifSet` or from `ifClear`. */
export function selectByMask(count: u32, out: usize, mask: usize, ifSet: usize, ifClear: usize): void {
  for (let i: u32 = 0; i < count; i += 2) {
    const bytes = i8x16.neg(v128.load16_splat(mask + i));
    const lanes = i8x16.shuffle(bytes, bytes, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1);
    v128.store(out + 8 * i, v128.bitselect(v128.load(ifSet + 8 * i), v128.load(ifClear + 8 * i), lanes));
  }
}
