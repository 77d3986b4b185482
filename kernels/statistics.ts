// Computes column statistics. Each kernel scans at least one cell, and stores the minimum, maximum and sum at `out`.

/** After the sum, it stores 1 if the sum overflowed and 0 if not. */
export function scanIntegers(count: u32, words: usize, out: usize): void {
  let lowest = i64.MAX_VALUE;
  let highest = i64.MIN_VALUE;
  let sum: i64 = 0;
  let overflow: i64 = 0;
  let at: usize = 0;
  do {
    const value = load<i64>(words + at);
    lowest = min(lowest, value);
    highest = max(highest, value);
    overflow |= (sum ^ (sum + value)) & (value ^ (sum + value));
    sum += value;
    at += 8;
  } while (at < 8 * count);
  store<i64>(out, lowest);
  store<i64>(out, highest, 8);
  store<i64>(out, sum, 16);
  store<i64>(out, i64(overflow < 0), 24);
}

export function scanDoubles(count: u32, words: usize, out: usize): void {
  let lowest = v128.load64_splat(words);
  let highest = lowest;
  let sum: f64 = 0;
  let at: usize = 0;
  do {
    lowest = f64x2.pmin(lowest, v128.load64_splat(words + at));
    highest = f64x2.pmax(highest, v128.load64_splat(words + at));
    sum += load<f64>(words + at);
    at += 8;
  } while (at < 8 * count);
  v128.store64_lane(out, lowest, 0);
  v128.store64_lane(out, highest, 0, 8);
  store<f64>(out, sum, 16);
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

/** Returns a span's first four bytes as a number that sorts as they do. */
function prefixOf(span: usize): u32 {
  return bswap<u32>(load<u32>(load<usize>(span))) & u32(~(u64(0xffff_ffff) >> (8 * min<u32>(load<u32>(span, 4), 4))));
}

/** Whether the next four spans all have prefixes of four bytes, strictly between the two given. */
function areWithin(spans: usize, lowest: u32, highest: u32): bool {
  let bytes = v128.load32_zero(load<usize>(spans));
  bytes = v128.load32_lane(load<usize>(spans, 8), bytes, 1);
  bytes = v128.load32_lane(load<usize>(spans, 16), bytes, 2);
  bytes = v128.load32_lane(load<usize>(spans, 24), bytes, 3);
  const prefixes = i8x16.shuffle(bytes, bytes, 3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12);
  const lengths = v128.shuffle<u32>(v128.load(spans), v128.load(spans, 16), 1, 3, 5, 7);
  const isOutside = v128.or(i32x4.le_u(prefixes, i32x4.splat(lowest)), i32x4.ge_u(prefixes, i32x4.splat(highest)));
  return !v128.any_true(v128.or(isOutside, i32x4.lt_s(lengths, i32x4.splat(4))));
}

/** Stores the lowest and the highest span, and no sum. */
export function scanSpans(count: u32, spans: usize, out: usize): void {
  let lowest = spans;
  let highest = spans;
  let lowestPrefix = prefixOf(spans);
  let highestPrefix = lowestPrefix;
  const end = spans + 8 * count;
  for (let span = spans + 8; span < end; span += 8) {
    if ((span - spans) % 32 === 0) while (span + 32 < end && areWithin(span, lowestPrefix, highestPrefix)) span += 32;
    const prefix = prefixOf(span);
    if (prefix <= lowestPrefix && compareSpans(span, lowest) < 0) {
      lowest = span;
      lowestPrefix = prefix;
    }
    if (prefix >= highestPrefix && compareSpans(span, highest) > 0) {
      highest = span;
      highestPrefix = prefix;
    }
  }
  store<u64>(out, load<u64>(lowest));
  store<u64>(out, load<u64>(highest), 8);
}
