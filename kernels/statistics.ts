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

/** Returns the eight bytes of a span after the `skipped` that it is known to have, as a number that sorts as they do. */
function keyOf(span: usize, skipped: u32): u64 {
  const mask = load<u64>(KEEP + 8 - min<u32>(load<u32>(span, 4) - skipped, 8));
  return bswap<u64>(load<u64>(load<usize>(span) + skipped) & mask);
}

/** Counts the first bytes that a span shares with a vector, up to `most`. */
function sharedWith(span: usize, bytes: v128, most: u32): u32 {
  const same = u32(ctz(~i8x16.bitmask(i8x16.eq(v128.load(load<usize>(span)), bytes))));
  return min(min(same, most), load<u32>(span, 4));
}

/** Gives `keyOf` for two spans, with nothing skipped, and with the highest bit flipped so that they compare as signed. */
function keysOfTwo(spans: usize): v128 {
  const bytes = v128.load64_lane(load<usize>(spans, 8), v128.load64_zero(load<usize>(spans)), 1);
  const lengths = i32x4.min_u(v128.load(spans), i32x4.splat(8));
  const spread = i8x16.shuffle(lengths, lengths, 4, 4, 4, 4, 4, 4, 4, 4, 12, 12, 12, 12, 12, 12, 12, 12);
  const mask = i8x16.gt_s(spread, i64x2.splat(0x0001_0203_0405_0607));
  const reversed = i8x16.shuffle(bytes, bytes, 7, 6, 5, 4, 3, 2, 1, 0, 15, 14, 13, 12, 11, 10, 9, 8);
  return v128.xor(v128.and(reversed, mask), i64x2.splat(i64.MIN_VALUE));
}

/** Gives a bit for each of two spans, which is set if its first eight bytes put it strictly between the bounds. */
function insideBits(spans: usize, lowest: v128, highest: v128): u32 {
  const keys = keysOfTwo(spans);
  return i64x2.bitmask(v128.and(i64x2.gt_s(keys, lowest), i64x2.gt_s(highest, keys)));
}

/** Makes the span a bound if it lies outside the tally's, and tells whether it did. */
function widenTo(span: usize, tally: usize): bool {
  const isLower = compareSpans(span, tally) < 0;
  if (!isLower && compareSpans(span, tally + 8) <= 0) return false;
  store<u64>(isLower ? tally : tally + 8, load<u64>(span));
  return true;
}

/** Takes whole groups of four spans by their first eight bytes. */
function widenByStarts(from: usize, end: usize, tally: usize): bool {
  let hasChanged = false;
  let span = from;
  while (span < end) {
    const bounds = keysOfTwo(tally);
    const lowest = v128.shuffle<u64>(bounds, bounds, 0, 0);
    const highest = v128.shuffle<u64>(bounds, bounds, 1, 1);
    let doubtful: u32 = 0;
    do {
      doubtful = 15 ^ (insideBits(span, lowest, highest) | (insideBits(span + 16, lowest, highest) << 2));
      span += 32;
    } while (doubtful === 0 && span < end);
    for (; doubtful !== 0; doubtful &= doubtful - 1)
      if (widenTo(span - 32 + 8 * ctz(doubtful), tally)) hasChanged = true;
  }
  return hasChanged;
}

/** Counts the bytes, up to 16, that both bounds start with. */
function sharedByBounds(tally: usize): u32 {
  return sharedWith(tally + 8, v128.load(load<usize>(tally)), load<u32>(tally, 4));
}

/** Gives the first span from `from` on that may lie outside the bounds, or else `end`. */
function skipInside(from: usize, end: usize, tally: usize): usize {
  const start = v128.load(load<usize>(tally));
  const shared = sharedByBounds(tally);
  const lowest = keyOf(tally, shared);
  const highest = keyOf(tally + 8, shared);
  let span = from;
  for (; span < end && sharedWith(span, start, shared) === shared; span += 8) {
    const key = keyOf(span, shared);
    if (key <= lowest && compareSpans(span, tally) < 0) break;
    if (key >= highest && compareSpans(span, tally + 8) > 0) break;
  }
  return span;
}

/** If the bounds start alike for this long, as addresses on the web do, eight bytes tell too little. */
const LONG_SHARED_START: u32 = 6;

/** Keeps the lowest and the highest span, and no sum. It tells whether either has changed. */
export function tallySpans(count: u32, spans: usize, tally: usize): bool {
  const end = spans + 8 * count;
  // In a sorted column each span would be a new bound, unless the last is looked at first.
  let hasChanged = widenTo(end - 8, tally);
  const rest = sharedByBounds(tally) < LONG_SHARED_START ? spans + 8 * (count & ~3) : spans;
  if (widenByStarts(spans, rest, tally)) hasChanged = true;
  for (let span = skipInside(rest, end, tally); span < end; span = skipInside(span + 8, end, tally))
    if (widenTo(span, tally)) hasChanged = true;
  return hasChanged;
}

/** Copies the first `length` bytes of a span to `room`, and makes the span stand for the copy. */
export function moveSpan(span: usize, length: u32, room: usize): void {
  copy(room, load<usize>(span), length);
  store<u64>(span, u64(room) | (u64(length) << 32));
}
