// Computes column statistics. A tally is four words: the lowest cell, the highest, the sum, and 1 if the sum has
// overflowed. Each kernel adds at least one cell to it.

import { copy } from './bytes';

/** Starts a tally from the first cell that will be added. */
export function startTally(cells: usize, tally: usize): void {
  v128.store(tally, v128.load64_splat(cells));
  v128.store(tally, i64x2.splat(0), 16);
}

function addToSum(tally: usize, value: i64): void {
  const before = load<i64>(tally, 16);
  const sum = before + value;
  store<i64>(tally, sum, 16);
  if (((before ^ sum) & (value ^ sum)) < 0) store<i64>(tally, 1, 24);
}

function lower(a: v128, b: v128): v128 {
  return v128.bitselect(a, b, i64x2.gt_s(b, a));
}

function higher(a: v128, b: v128): v128 {
  return v128.bitselect(a, b, i64x2.gt_s(a, b));
}

export function tallyIntegers(count: u32, words: usize, tally: usize): void {
  let lows = v128.load64_splat(tally);
  let highs = v128.load64_splat(tally, 8);
  let sums = i64x2.splat(0);
  let at: usize = 0;
  for (; at + 32 <= 8 * count; at += 32) {
    const front = v128.load(words + at);
    const back = v128.load(words + at, 16);
    const isFrontHigher = i64x2.gt_s(front, back);
    lows = lower(lows, v128.bitselect(back, front, isFrontHigher));
    highs = higher(highs, v128.bitselect(front, back, isFrontHigher));
    sums = i64x2.add(sums, i64x2.add(front, back));
  }
  let lowest = min(i64x2.extract_lane(lows, 0), i64x2.extract_lane(lows, 1));
  let highest = max(i64x2.extract_lane(highs, 0), i64x2.extract_lane(highs, 1));
  let sum = i64x2.extract_lane(sums, 0) + i64x2.extract_lane(sums, 1);
  for (; at < 8 * count; at += 8) {
    lowest = min(lowest, load<i64>(words + at));
    highest = max(highest, load<i64>(words + at));
    sum += load<i64>(words + at);
  }
  store<i64>(tally, lowest);
  store<i64>(tally, highest, 8);
  const safe = i64.MAX_VALUE / i64(count);
  if (lowest >= -safe && highest <= safe) addToSum(tally, sum);
  else for (at = 0; at < 8 * count && load<i64>(tally, 24) === 0; at += 8) addToSum(tally, load<i64>(words + at));
}

export function tallyDoubles(count: u32, words: usize, tally: usize): void {
  let lows = v128.load64_splat(tally);
  let highs = v128.load64_splat(tally, 8);
  let sums = f64x2.splat(0);
  let at: usize = 0;
  for (; at + 32 <= 8 * count; at += 32) {
    const front = v128.load(words + at);
    const back = v128.load(words + at, 16);
    lows = f64x2.pmin(lows, f64x2.pmin(front, back));
    highs = f64x2.pmax(highs, f64x2.pmax(front, back));
    sums = f64x2.add(sums, f64x2.add(front, back));
  }
  let lowest = min(f64x2.extract_lane(lows, 0), f64x2.extract_lane(lows, 1));
  let highest = max(f64x2.extract_lane(highs, 0), f64x2.extract_lane(highs, 1));
  let sum = f64x2.extract_lane(sums, 0) + f64x2.extract_lane(sums, 1);
  for (; at < 8 * count; at += 8) {
    lowest = min(lowest, load<f64>(words + at));
    highest = max(highest, load<f64>(words + at));
    sum += load<f64>(words + at);
  }
  store<f64>(tally, lowest);
  store<f64>(tally, highest, 8);
  store<f64>(tally, load<f64>(tally, 16) + sum, 16);
}

/** Orders the spans at two addresses by their unsigned bytes. */
export function compareSpans(first: usize, second: usize): i32 {
  const a = load<usize>(first);
  const b = load<usize>(second);
  const shared = min(load<u32>(first, 4), load<u32>(second, 4));
  for (let done: u32 = 0; done < shared; done += 16) {
    const same = u32(ctz(~i8x16.bitmask(i8x16.eq(v128.load(a + done), v128.load(b + done)))));
    if (same < min<u32>(16, shared - done)) return i32(load<u8>(a + done + same)) - i32(load<u8>(b + done + same));
  }
  return load<i32>(first, 4) - load<i32>(second, 4);
}

/** This is eight bytes of ones and then eight of zeros. A load at the right offset gives a mask for any length. */
const KEEP = memory.data<i64>([-1, 0]);

/** Returns a span's first eight bytes as a number that sorts as they do. */
function prefixOf(span: usize): u64 {
  return bswap<u64>(load<u64>(load<usize>(span)) & load<u64>(KEEP + 8 - min<u32>(load<u32>(span, 4), 8)));
}

/** Returns a span's first four bytes as `prefixOf` has them. */
function shortPrefixOf(span: usize): u32 {
  return u32(prefixOf(span) >> 32);
}

/** Whether the next four spans all have prefixes of four bytes, strictly between the two given. */
function areWithin(spans: usize, lowest: v128, highest: v128): bool {
  let bytes = v128.load32_zero(load<usize>(spans));
  bytes = v128.load32_lane(load<usize>(spans, 8), bytes, 1);
  bytes = v128.load32_lane(load<usize>(spans, 16), bytes, 2);
  bytes = v128.load32_lane(load<usize>(spans, 24), bytes, 3);
  const prefixes = i8x16.shuffle(bytes, bytes, 3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12);
  const lengths = v128.shuffle<u32>(v128.load(spans), v128.load(spans, 16), 1, 3, 5, 7);
  const isOutside = v128.or(i32x4.le_u(prefixes, lowest), i32x4.ge_u(prefixes, highest));
  return !v128.any_true(v128.or(isOutside, i32x4.lt_s(lengths, i32x4.splat(4))));
}

/** Keeps the lowest and the highest span, and no sum. It tells whether either has changed. */
export function tallySpans(count: u32, spans: usize, tally: usize): bool {
  const end = spans + 8 * count;
  let span = spans;
  // Four bytes settle nearly every random text. Once they have failed to, eight are compared for the rest.
  const lowestStart = i32x4.splat(shortPrefixOf(tally));
  const highestStart = i32x4.splat(shortPrefixOf(tally + 8));
  while (span + 32 <= end && areWithin(span, lowestStart, highestStart)) span += 32;
  let lowest = prefixOf(tally);
  let highest = prefixOf(tally + 8);
  let hasChanged = false;
  for (; span < end; span += 8) {
    const prefix = prefixOf(span);
    if (prefix <= lowest && compareSpans(span, tally) < 0) {
      store<u64>(tally, load<u64>(span));
      lowest = prefix;
      hasChanged = true;
    }
    if (prefix >= highest && compareSpans(span, tally + 8) > 0) {
      store<u64>(tally, load<u64>(span), 8);
      highest = prefix;
      hasChanged = true;
    }
  }
  return hasChanged;
}

/** Copies the first `length` bytes of a span to `room`, and makes the span stand for the copy. */
export function moveSpan(span: usize, length: u32, room: usize): void {
  copy(room, load<usize>(span), length);
  store<u64>(span, u64(room) | (u64(length) << 32));
}
