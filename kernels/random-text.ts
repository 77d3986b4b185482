// Generates values that take many draws. One vector holds four consecutive draws of one row, which give 16 bytes.

import { copy } from './bytes';
import { randomInt32s } from './draws';
import { hashesA, hashesB, mix, REDRAW, rowCount, STEP_A, STEP_B } from './hash';
import { md5, paddedLength } from './md5';

function fourKeys(key: u32, step: u32, firstDraw: u32): v128 {
  return i32x4.add(i32x4.splat(key + firstDraw * step), i32x4(0, step, 2 * step, 3 * step));
}

function advance(keys: v128, step: u32, draws: u32): v128 {
  return i32x4.add(keys, i32x4.splat(draws * step));
}

export function randomBytes(rows: usize, keyA: u32, keyB: u32, length: u32, out: usize): void {
  const count = rowCount(rows);
  let i: u32 = 0;
  do {
    const a = v128.load32_splat(hashesA(rows) + 4 * i);
    const b = v128.load32_splat(hashesB(rows) + 4 * i);
    let drawA = fourKeys(keyA, STEP_A, 0);
    let drawB = fourKeys(keyB, STEP_B, 0);
    let done: u32 = 0;
    do {
      v128.store(out + i * length + done, mix(a, b, drawA, drawB));
      drawA = advance(drawA, STEP_A, 4);
      drawB = advance(drawB, STEP_B, 4);
      done += 16;
    } while (done < length);
  } while (++i < count);
}

/** Returns the high halves of eight 16-bit products with `size`, which is at most 64. */
function highHalves(halves: v128, size: v128): v128 {
  const lowPart = i16x8.shr_u(i16x8.mul(v128.and(halves, i16x8.splat(0xff)), size), 8);
  return i16x8.shr_u(i16x8.add(i16x8.mul(i16x8.shr_u(halves, 8), size), lowPart), 8);
}

/** Maps positions to characters from `first` on. From A, the order is A-Z, then a-z, then 0-9. */
function characters(positions: v128, first: v128): v128 {
  const toLowerCase = v128.and(i8x16.gt_s(positions, i8x16.splat(25)), i8x16.splat(0x61 - 0x5b));
  const toDigits = v128.and(i8x16.gt_s(positions, i8x16.splat(51)), i8x16.splat(0x30 - 0x7b));
  return i8x16.add(i8x16.add(positions, first), i8x16.add(toLowerCase, toDigits));
}

/** Makes four characters from each of four draws. Each half of a word picks two by multiply-and-reject. */
function textOf(a: v128, b: v128, drawA: v128, drawB: v128, first: v128, sizes: v128, rejected: v128): v128 {
  let words = mix(a, b, drawA, drawB);
  let rests = i16x8.mul(words, sizes);
  if (v128.any_true(i16x8.sub_sat_u(rejected, i16x8.mul(rests, sizes)))) {
    let again = REDRAW;
    do {
      const redrawn = mix(a, b, advance(drawA, STEP_A, again), advance(drawB, STEP_B, again));
      const isKept = i32x4.eq(i16x8.sub_sat_u(rejected, i16x8.mul(rests, sizes)), i32x4.splat(0));
      words = v128.bitselect(words, redrawn, isKept);
      rests = i16x8.mul(words, sizes);
      again += REDRAW;
    } while (v128.any_true(i16x8.sub_sat_u(rejected, i16x8.mul(rests, sizes))));
  }
  return characters(v128.or(highHalves(words, sizes), i16x8.shl(highHalves(rests, sizes), 8)), first);
}

/** Writes rows `from` to `to`, `stride` bytes apart. */
function writeTexts(
  rows: usize,
  from: u32,
  to: u32,
  keysA: v128,
  keysB: v128,
  first: u8,
  size: u32,
  length: u32,
  stride: u32,
  out: usize,
): void {
  const firsts = i8x16.splat(first);
  const sizes = i16x8.splat(i16(size));
  const rejected = i16x8.splat(i16(u32(0x1_0000) % (size * size)));
  const hashA = hashesA(rows);
  const hashB = hashesB(rows);
  // A lone last draw would waste a vector for each row, so four rows share one. Any overrun is overwritten later.
  const hasLoneDraw = length > 16 && (length - 1) % 16 < 4;
  const front = hasLoneDraw ? (length - 1) & ~15 : length;
  const lastA = advance(v128.shuffle<u32>(keysA, keysA, 0, 0, 0, 0), STEP_A, front / 4);
  const lastB = advance(v128.shuffle<u32>(keysB, keysB, 0, 0, 0, 0), STEP_B, front / 4);
  for (let i = from, at = out + front; hasLoneDraw && i < to; i += 4, at += 4 * stride) {
    const text = textOf(v128.load(hashA + 4 * i), v128.load(hashB + 4 * i), lastA, lastB, firsts, sizes, rejected);
    v128.store32_lane(at, text, 0);
    if (i + 1 < to) v128.store32_lane(at + stride, text, 1);
    if (i + 2 < to) v128.store32_lane(at + 2 * stride, text, 2);
    if (i + 3 < to) v128.store32_lane(at + 3 * stride, text, 3);
  }
  let i = from;
  let at = out;
  do {
    const a = v128.load32_splat(hashA + 4 * i);
    const b = v128.load32_splat(hashB + 4 * i);
    let drawA = keysA;
    let drawB = keysB;
    let done: u32 = 0;
    do {
      v128.store(at + done, textOf(a, b, drawA, drawB, firsts, sizes, rejected));
      drawA = advance(drawA, STEP_A, 4);
      drawB = advance(drawB, STEP_B, 4);
      done += 16;
    } while (done < front);
    at += stride;
  } while (++i < to);
}

/** Writes `length` of the `size` characters from `first` on for each row, end to end. */
export function randomText(
  rows: usize,
  keyA: u32,
  keyB: u32,
  firstDraw: u32,
  first: u8,
  size: u32,
  length: u32,
  out: usize,
): void {
  writeTexts(
    rows,
    0,
    rowCount(rows),
    fourKeys(keyA, STEP_A, firstDraw),
    fourKeys(keyB, STEP_B, firstDraw),
    first,
    size,
    length,
    length,
    out,
  );
}

/** Writes the MD5 of what `randomText` would write. `messages` needs room for up to four padded texts. */
export function randomTextDigests(
  rows: usize,
  keyA: u32,
  keyB: u32,
  first: u8,
  size: u32,
  length: u32,
  messages: usize,
  out: usize,
): void {
  const count = rowCount(rows);
  const keysA = fourKeys(keyA, STEP_A, 0);
  const keysB = fourKeys(keyB, STEP_B, 0);
  for (let i: u32 = 0; i < count; i += 4) {
    const to = min(i + 4, count);
    writeTexts(rows, i, to, keysA, keysB, first, size, length, paddedLength(length), messages);
    md5(to - i, messages, length, out + 16 * i);
  }
}

/** Writes the 16 bytes that `randomBytes` would give, as a version 4 UUID of 36 characters. */
export function randomUuids(rows: usize, keyA: u32, keyB: u32, out: usize): void {
  const count = rowCount(rows);
  const digits = i64x2(0x37363534_33323130, 0x66656463_62613938);
  const drawA = fourKeys(keyA, STEP_A, 0);
  const drawB = fourKeys(keyB, STEP_B, 0);
  let i: u32 = 0;
  do {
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
  } while (++i < count);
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
  scratch: usize,
): void {
  const size = rowCount(rows) * 4;
  for (let draw = firstDraw; draw < firstDraw + times; draw++) {
    randomInt32s(rows, keyA, keyB, draw, entries, 0, scratch);
    for (let at: usize = 0; at < size; at += 4) {
      const entry = offsets + 4 * load<u32>(scratch + at);
      const start = load<u32>(entry);
      store<usize>(ends + at, copy(load<usize>(ends + at), data + start, load<u32>(entry, 4) - start));
    }
  }
}
