// Values of many draws. One vector holds four consecutive draws of one row, which give 16 bytes.

import { copy } from './bytes';
import { below, hashesA, hashesB, mix, REDRAW, rowCount, STEP_A, STEP_B } from './hash';
import { md5 } from './md5';

function fourKeys(key: u32, step: u32, firstDraw: u32): v128 {
  return i32x4.add(i32x4.splat(key + firstDraw * step), i32x4(0, step, 2 * step, 3 * step));
}

function advance(keys: v128, step: u32, draws: u32): v128 {
  return i32x4.add(keys, i32x4.splat(draws * step));
}

export function randomBytes(rows: usize, keyA: u32, keyB: u32, length: u32, out: usize): void {
  const count = rowCount(rows);
  for (let i: u32 = 0; i < count; i++) {
    const a = v128.load32_splat(hashesA(rows) + 4 * i);
    const b = v128.load32_splat(hashesB(rows) + 4 * i);
    let drawA = fourKeys(keyA, STEP_A, 0);
    let drawB = fourKeys(keyB, STEP_B, 0);
    for (let done: u32 = 0; done < length; done += 16) {
      v128.store(out + i * length + done, mix(a, b, drawA, drawB));
      drawA = advance(drawA, STEP_A, 4);
      drawB = advance(drawB, STEP_B, 4);
    }
  }
}

/** The high halves of eight 16-bit products with `size`, which is at most 64. */
function highHalves(halves: v128, size: v128): v128 {
  const lowPart = i16x8.shr_u(i16x8.mul(v128.and(halves, i16x8.splat(0xff)), size), 8);
  return i16x8.shr_u(i16x8.add(i16x8.mul(i16x8.shr_u(halves, 8), size), lowPart), 8);
}

/** Looks 16 positions up in a table of 64 bytes. A swizzle gives zero for a position outside its 16. */
function lookUp(table: usize, positions: v128): v128 {
  const sixteen = i8x16.splat(16);
  const second = i8x16.sub(positions, sixteen);
  const third = i8x16.sub(second, sixteen);
  return v128.or(
    v128.or(i8x16.swizzle(v128.load(table), positions), i8x16.swizzle(v128.load(table, 16), second)),
    v128.or(i8x16.swizzle(v128.load(table, 32), third), i8x16.swizzle(v128.load(table, 48), i8x16.sub(third, sixteen))),
  );
}

/** All ones in each word of which either half would favour some pair of characters. */
function biased(words: v128, pairs: v128, rejected: v128): v128 {
  return i32x4.ne(i16x8.lt_u(i16x8.mul(words, pairs), rejected), i32x4.splat(0));
}

/** Each half of a word picks two characters by multiply-and-reject. */
function writeText(
  rows: usize,
  index: u32,
  keysA: v128,
  keysB: v128,
  alphabet: usize,
  size: u32,
  rejected: v128,
  length: u32,
  out: usize,
): void {
  const a = v128.load32_splat(hashesA(rows) + 4 * index);
  const b = v128.load32_splat(hashesB(rows) + 4 * index);
  const sizes = i16x8.splat(i16(size));
  const pairs = i16x8.splat(i16(size * size));
  let drawA = keysA;
  let drawB = keysB;
  for (let done: u32 = 0; done < length; done += 16) {
    let words = mix(a, b, drawA, drawB);
    for (let again = REDRAW; v128.any_true(i16x8.lt_u(i16x8.mul(words, pairs), rejected)); again += REDRAW) {
      const redrawn = mix(a, b, advance(drawA, STEP_A, again), advance(drawB, STEP_B, again));
      words = v128.bitselect(redrawn, words, biased(words, pairs, rejected));
    }
    const second = highHalves(i16x8.mul(words, sizes), sizes);
    v128.store(out + done, lookUp(alphabet, v128.or(highHalves(words, sizes), i16x8.shl(second, 8))));
    drawA = advance(drawA, STEP_A, 4);
    drawB = advance(drawB, STEP_B, 4);
  }
}

function rejectedHalves(size: u32): v128 {
  return i16x8.splat(i16(0x1_0000 % (size * size)));
}

/** Writes `length` of the `size` characters at `alphabet` for each row, end to end. */
export function randomText(
  rows: usize,
  keyA: u32,
  keyB: u32,
  firstDraw: u32,
  alphabet: usize,
  size: u32,
  length: u32,
  out: usize,
): void {
  const count = rowCount(rows);
  const keysA = fourKeys(keyA, STEP_A, firstDraw);
  const keysB = fourKeys(keyB, STEP_B, firstDraw);
  const rejected = rejectedHalves(size);
  for (let i: u32 = 0; i < count; i++)
    writeText(rows, i, keysA, keysB, alphabet, size, rejected, length, out + i * length);
}

/** The MD5 of what `randomText` would write. `message` needs room for one text and its padding. */
export function randomTextDigests(
  rows: usize,
  keyA: u32,
  keyB: u32,
  alphabet: usize,
  size: u32,
  length: u32,
  message: usize,
  out: usize,
): void {
  const count = rowCount(rows);
  const rejected = rejectedHalves(size);
  for (let i: u32 = 0; i < count; i++) {
    writeText(rows, i, fourKeys(keyA, STEP_A, 0), fourKeys(keyB, STEP_B, 0), alphabet, size, rejected, length, message);
    md5(message, length, out + 16 * i);
  }
}

/** The 16 bytes that `randomBytes` would give, as a version 4 UUID of 36 characters. */
export function randomUuids(rows: usize, keyA: u32, keyB: u32, out: usize): void {
  const count = rowCount(rows);
  const digits = i64x2(0x37363534_33323130, 0x66656463_62613938);
  const drawA = fourKeys(keyA, STEP_A, 0);
  const drawB = fourKeys(keyB, STEP_B, 0);
  for (let i: u32 = 0; i < count; i++) {
    const words = mix(v128.load32_splat(hashesA(rows) + 4 * i), v128.load32_splat(hashesB(rows) + 4 * i), drawA, drawB);
    // The version is the high half of byte 6, and the variant the top two bits of byte 8.
    const bytes = v128.or(v128.and(words, i32x4(-1, ~0xf0_0000, ~0xc0, -1)), i32x4(0, 0x40_0000, 0x80, 0));
    const high = i8x16.swizzle(digits, v128.and(i16x8.shr_u(bytes, 4), i8x16.splat(15)));
    const low = i8x16.swizzle(digits, v128.and(bytes, i8x16.splat(15)));
    const front = i8x16.shuffle(high, low, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
    const back = i8x16.shuffle(high, low, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31);
    const at = out + 36 * i;
    v128.store(at, back, 20);
    v128.store64_lane(at, front, 0);
    v128.store32_lane(at, front, 2, 9);
    v128.store32_lane(at, front, 3, 14);
    v128.store32_lane(at, back, 0, 19);
    store<u8>(at, 0x2d, 8);
    store<u8>(at, 0x2d, 13);
    store<u8>(at, 0x2d, 18);
    store<u8>(at, 0x2d, 23);
  }
}

/** Appends `times` entries of a dictionary to each row's slot, each drawn evenly. */
export function appendRandomEntries(
  rows: usize,
  keyA: u32,
  keyB: u32,
  firstDraw: u32,
  times: u32,
  data: usize,
  offsets: usize,
  entries: u32,
  ends: usize,
): void {
  const count = rowCount(rows);
  for (let i: u32 = 0; i < count; i++) {
    let at = load<usize>(ends + 4 * i);
    for (let draw = firstDraw; draw < firstDraw + times; draw++) {
      const entry = offsets + 4 * below(rows, i, keyA, keyB, draw, entries);
      at = copy(at, data + load<u32>(entry), load<u32>(entry, 4) - load<u32>(entry));
    }
    store<usize>(ends + 4 * i, at);
  }
}
