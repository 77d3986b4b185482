// The columnar formats work on cells: eight bytes for each value that is not null. A cell is a word (an int64 or a
// double) or a span (the address of some bytes, and then their length). These kernels take a count of zero too.

import { copy } from './bytes';
import { writeIsoDate } from './calendar';
import { float32sOfNumbers } from './casts';

export function widenBooleans(count: u32, values: usize, cells: usize): void {
  for (let i: u32 = 0; i < count; i += 4) {
    const four = i32x4.extend_low_i16x8_u(v128.load8x8_u(values + i));
    v128.store(cells + 8 * i, i64x2.extend_low_i32x4_u(four));
    v128.store(cells + 8 * i, i64x2.extend_high_i32x4_u(four), 16);
  }
}

export function widenInt32s(count: u32, values: usize, cells: usize): void {
  for (let at: usize = 0; at < 4 * count; at += 16) {
    v128.store(cells + 2 * at, v128.load32x2_s(values + at));
    v128.store(cells + 2 * at, v128.load32x2_s(values + at, 8), 16);
  }
}

export function widenFloats(count: u32, values: usize, cells: usize): void {
  for (let at: usize = 0; at < 4 * count; at += 8)
    v128.store(cells + 2 * at, f64x2.promote_low_f32x4(v128.load64_zero(values + at)));
}

function spanOf(data: usize, offset: usize): u64 {
  const start = load<u32>(offset);
  return u64(data + start) | (u64(load<u32>(offset, 4) - start) << 32);
}

export function spansOfBytes(count: u32, data: usize, offsets: usize, cells: usize): void {
  let at: usize = 0;
  for (; at + 16 <= 4 * count; at += 16) {
    const starts = v128.load(offsets + at);
    const lengths = i32x4.sub(v128.load(offsets + at, 4), starts);
    const addresses = i32x4.add(starts, i32x4.splat(i32(data)));
    v128.store(cells + 2 * at, v128.shuffle<u32>(addresses, lengths, 0, 4, 1, 5));
    v128.store(cells + 2 * at, v128.shuffle<u32>(addresses, lengths, 2, 6, 3, 7), 16);
  }
  for (; at < 4 * count; at += 4) store<u64>(cells + 2 * at, spanOf(data, offsets + at));
}

export function spansOfEntries(count: u32, indices: usize, data: usize, offsets: usize, cells: usize): void {
  for (let at: usize = 0; at < 4 * count; at += 4)
    store<u64>(cells + 2 * at, spanOf(data, offsets + 4 * load<u32>(indices + at)));
}

/** Works like `spansOfEntries` for indices that are words. */
export function spansOfListKeys(count: u32, words: usize, data: usize, offsets: usize, cells: usize): void {
  for (let at: usize = 0; at < 8 * count; at += 8)
    store<u64>(cells + at, spanOf(data, offsets + 4 * load<u32>(words + at)));
}

/** Prints words that are days since 1970 to `texts`, and gives their spans. */
export function spansOfDays(count: u32, words: usize, texts: usize, cells: usize): void {
  let text = texts;
  for (let at: usize = 0; at < 8 * count; at += 8) {
    const end = writeIsoDate(text, load<i32>(words + at));
    store<u64>(cells + at, u64(text) | (u64(end - text) << 32));
    text = end;
  }
}

/** Gives the spans of texts that are each a four-byte length and that many bytes, and returns their count. */
export function spansOfTexts(texts: usize, length: u32, cells: usize): u32 {
  let count: u32 = 0;
  for (let at = texts; at < texts + length; at += 4 + load<u32>(at))
    store<u64>(cells + 8 * count++, u64(at + 4) | (u64(load<u32>(at)) << 32));
  return count;
}

/** Copies the cells of the rows that are not null, and gives their count. `from` may be `cells`. */
export function dropNulls(count: u32, validity: usize, from: usize, cells: usize): u32 {
  let kept: u32 = 0;
  for (let i: u32 = 0; i < count; i++) {
    store<u64>(cells + 8 * kept, load<u64>(from + 8 * i));
    kept += load<u8>(validity + i);
  }
  return kept;
}

export function gatherCells(count: u32, ids: usize, entries: usize, cells: usize): void {
  for (let at: usize = 0; at < 4 * count; at += 4)
    store<u64>(cells + 2 * at, load<u64>(entries + 8 * load<u32>(ids + at)));
}

export function totalLength(count: u32, spans: usize): f64 {
  let totals = i64x2.splat(0);
  let at: usize = 0;
  for (; at + 32 <= 8 * count; at += 32) {
    totals = i64x2.add(
      totals,
      i64x2.add(i64x2.shr_u(v128.load(spans + at), 32), i64x2.shr_u(v128.load(spans + at, 16), 32)),
    );
  }
  let total = i64x2.extract_lane(totals, 0) + i64x2.extract_lane(totals, 1);
  for (; at < 8 * count; at += 8) total += load<u32>(spans + at, 4);
  return f64(total);
}

/** Gives the total length of the spans that some words are the indices of. */
export function totalLengthOfChosen(count: u32, words: usize, spans: usize): f64 {
  let total: u64 = 0;
  for (let at: usize = 0; at < 8 * count; at += 8) total += load<u32>(spans + 8 * load<u32>(words + at), 4);
  return f64(total);
}

/** Stores the spans' lengths as words. */
export function lengthsOf(count: u32, spans: usize, words: usize): void {
  for (let at: usize = 0; at < 8 * count; at += 16) v128.store(words + at, i64x2.shr_u(v128.load(spans + at), 32));
}

/** Writes the spans' bytes end to end, each after its length in `prefixBytes` bytes, which is 0 or 4. */
export function writeSpans(count: u32, spans: usize, prefixBytes: u32, out: usize): usize {
  let end = out;
  for (let at: usize = 0; at < 8 * count; at += 8) {
    const length = load<u32>(spans + at, 4);
    store<u32>(end, length);
    end = copy(end + prefixBytes, load<usize>(spans + at), length);
  }
  return end;
}

export function writeInt32s(count: u32, words: usize, out: usize): usize {
  for (let at: usize = 0; at < 4 * count; at += 16) {
    v128.store(out + at, v128.shuffle<u32>(v128.load(words + 2 * at), v128.load(words + 2 * at, 16), 0, 2, 4, 6));
  }
  return out + 4 * count;
}

export function writeFloat32s(count: u32, words: usize, out: usize): usize {
  float32sOfNumbers(count, out, words);
  return out + 4 * count;
}

export function writeWords(count: u32, words: usize, out: usize): usize {
  return copy(out, words, 8 * count);
}
