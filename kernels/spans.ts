// Works on vectors of texts for the rules. A row's text is a span: the address of its UTF-8 bytes, and then their
// length. Positions count bytes, unless a kernel says that they count characters.

import { copy } from './bytes';
import { MINUS, POINT } from './digits';
import { finish } from './slots';

function startAt(span: usize): usize {
  return load<usize>(span);
}

function lengthAt(span: usize): i32 {
  return load<i32>(span, 4);
}

function storeSpan(span: usize, start: usize, length: i32): void {
  store<usize>(span, start);
  store<i32>(span, length, 4);
}

export function fillSpans(count: u32, out: usize, start: usize, length: u32): void {
  const span = i64x2.splat(u64(start) | (u64(length) << 32));
  for (let at: usize = 0; at < 8 * count; at += 16) v128.store(out + at, span);
}

export function lengthsOfSpans(count: u32, out: usize, spans: usize): void {
  for (let at: usize = 0; at < 8 * count; at += 16) {
    const pair = v128.load(spans + at);
    v128.store(out + at, f64x2.convert_low_i32x4_s(v128.shuffle<u32>(pair, pair, 1, 3, 1, 3)));
  }
}

export function shortenSpans(count: u32, out: usize, spans: usize, longest: u32): void {
  const limits = i64x2.splat(0xffff_ffff | (u64(longest) << 32));
  for (let at: usize = 0; at < 8 * count; at += 16) v128.store(out + at, i32x4.min_u(v128.load(spans + at), limits));
}

/** Gives a bit for each of the next 16 bytes, of the `left` that there are, which starts a character. */
function characterStarts(at: usize, left: i32): i32 {
  return i8x16.bitmask(i8x16.gt_s(v128.load(at), i8x16.splat(-65))) & ((1 << min(left, 16)) - 1);
}

function countCharacters(start: usize, length: i32): i32 {
  let characters = 0;
  for (let done = 0; done < length; done += 16) characters += popcnt(characterStarts(start + done, length - done));
  return characters;
}

/** Gives the position of the byte that follows so many characters. */
function skipCharacters(start: usize, length: i32, characters: i32): i32 {
  let left = characters;
  for (let done = 0; done < length; done += 16) {
    let starts = characterStarts(start + done, length - done);
    if (popcnt(starts) > left) {
      for (; left > 0; left--) starts &= starts - 1;
      return done + ctz(starts);
    }
    left -= popcnt(starts);
  }
  return length;
}

export function characterCounts(count: u32, out: usize, spans: usize): void {
  for (let at: usize = 0; at < 8 * count; at += 8)
    store<f64>(out + at, f64(countCharacters(startAt(spans + at), lengthAt(spans + at))));
}

function positionIn(length: i32, position: f64, countsFromEnd: u32): i32 {
  const whole = i32(position);
  return min(max(whole + (countsFromEnd ? length & (whole >> 31) : 0), 0), length);
}

/** Cuts as `slice` does or, if `isSlice` is 0, as `substring` does. */
export function cutSpans(
  count: u32,
  out: usize,
  spans: usize,
  from: usize,
  to: usize,
  isSlice: u32,
  inCharacters: u32,
): void {
  for (let at: usize = 0; at < 8 * count; at += 8) {
    const text = startAt(spans + at);
    const bytes = lengthAt(spans + at);
    const length = inCharacters ? countCharacters(text, bytes) : bytes;
    const first = positionIn(length, load<f64>(from + at), isSlice);
    const last = positionIn(length, load<f64>(to + at), isSlice);
    let start = isSlice ? first : min(first, last);
    let end = max(first, last);
    if (length < bytes) {
      start = skipCharacters(text, bytes, start);
      end = skipCharacters(text, bytes, end);
    }
    storeSpan(out + at, text + start, end - start);
  }
}

function isSpace(byte: u32): bool {
  return byte === 0x20 || byte - 9 < 5;
}

export function trimSpans(count: u32, out: usize, spans: usize, trimsStart: u32, trimsEnd: u32): void {
  for (let at: usize = 0; at < 8 * count; at += 8) {
    let start = startAt(spans + at);
    let end = start + lengthAt(spans + at);
    while (trimsStart && start < end && isSpace(load<u8>(start))) start++;
    while (trimsEnd && start < end && isSpace(load<u8>(end - 1))) end--;
    storeSpan(out + at, start, i32(end - start));
  }
}

/** Gives the first position at which a lane is set, or `length` if there is none before it. */
function firstSet(lanes: v128, done: i32, length: i32): i32 {
  return min(done + ctz(i8x16.bitmask(lanes) | 0x1_0000), length);
}

/** Sets the rows whose bytes are all below `limit`. */
export function maskBytesBelow(count: u32, out: usize, spans: usize, limit: u32): void {
  const limits = i8x16.splat(i8(limit));
  for (let i: u32 = 0; i < count; i++) {
    const start = startAt(spans + 8 * i);
    const length = lengthAt(spans + 8 * i);
    let done = 0;
    while (done + 16 < length && i8x16.all_true(i8x16.lt_u(v128.load(start + done), limits))) done += 16;
    store<u8>(out + i, u8(firstSet(i8x16.ge_u(v128.load(start + done), limits), done, length) === length));
  }
}

/** Counts the bytes, up to `length`, that two texts start with alike. */
function commonLength(a: usize, b: usize, length: i32): i32 {
  let done = 0;
  while (done + 16 < length && i8x16.all_true(i8x16.eq(v128.load(a + done), v128.load(b + done)))) done += 16;
  return firstSet(i8x16.ne(v128.load(a + done), v128.load(b + done)), done, length);
}

/** Gives a negative number, zero or a positive one, as the first text sorts before, with or after the second. */
export function orderSpans(count: u32, out: usize, a: usize, b: usize): void {
  for (let at: usize = 0; at < 8 * count; at += 8) {
    const shorter = min(lengthAt(a + at), lengthAt(b + at));
    const same = commonLength(startAt(a + at), startAt(b + at), shorter);
    const byByte = i32(load<u8>(startAt(a + at) + same)) - i32(load<u8>(startAt(b + at) + same));
    store<f64>(out + at, f64(select(byByte, lengthAt(a + at) - lengthAt(b + at), same < shorter)));
  }
}

function indexOf(text: usize, length: i32, sought: usize, soughtLength: i32): i32 {
  if (soughtLength === 0) return 0;
  const starts = length - soughtLength + 1;
  for (let from = 0; from < starts; ) {
    const found = firstSet(i8x16.eq(v128.load(text + from), v128.load8_splat(sought)), from, starts);
    if (found < starts && commonLength(text + found, sought, soughtLength) === soughtLength) return found;
    from = found + 1;
  }
  return -1;
}

export function findInSpans(count: u32, out: usize, spans: usize, sought: usize): void {
  for (let at: usize = 0; at < 8 * count; at += 8) {
    const found = indexOf(startAt(spans + at), lengthAt(spans + at), startAt(sought + at), lengthAt(sought + at));
    store<f64>(out + at, f64(found));
  }
}

/** An empty text gives NaN. */
export function firstBytesOfSpans(count: u32, out: usize, spans: usize): void {
  for (let at: usize = 0; at < 8 * count; at += 8)
    store<f64>(out + at, lengthAt(spans + at) > 0 ? f64(load<u8>(startAt(spans + at))) : f64.NaN);
}

/** A double holds this many digits exactly, so one division gives the nearest value. */
const MAX_EXACT_DIGITS = 15;

function parseNumber(start: usize, end: usize): f64 {
  const first = start + usize(start < end && load<u8>(start) === MINUS);
  let point = end;
  let digits: i64 = 0;
  let factor: f64 = 1;
  for (let at = first; at < end; at++) {
    const digit = u32(load<u8>(at)) - 0x30;
    if (digit < 10) {
      digits = 10 * digits + digit;
      if (point < end) factor *= 10;
    } else if (load<u8>(at) === POINT && point === end && at > first && at + 1 < end) point = at;
    else return f64.NaN;
  }
  if (first === end || i32(end - first) - i32(point < end) > MAX_EXACT_DIGITS) return f64.NaN;
  return (first > start ? -f64(digits) : f64(digits)) / factor;
}

/** Reads plain numbers such as 12 and -0.5. Any other text gives NaN. */
export function parseSpans(count: u32, out: usize, spans: usize): void {
  for (let at: usize = 0; at < 8 * count; at += 8)
    store<f64>(out + at, parseNumber(startAt(spans + at), startAt(spans + at) + lengthAt(spans + at)));
}

/** Adds `growth` times each span's length to its row's size. */
export function measureSpans(count: u32, sizes: usize, spans: usize, growth: u32): void {
  for (let at: usize = 0; at < 4 * count; at += 16) {
    const lengths = v128.shuffle<u32>(v128.load(spans + 2 * at), v128.load(spans + 2 * at, 16), 1, 3, 5, 7);
    v128.store(sizes + at, i32x4.add(v128.load(sizes + at), i32x4.mul(lengths, i32x4.splat(growth))));
  }
}

/** This kernel and those below append to rows, as in columns.ts. */
export function appendSpans(count: u32, ends: usize, tail: usize, spans: usize): void {
  const tailBytes = v128.load(tail);
  const tailLength = load<u32>(tail, 16);
  let at: usize = 0;
  do {
    const end = copy(load<usize>(ends + at), startAt(spans + 2 * at), lengthAt(spans + 2 * at));
    finish(ends + at, end, tailBytes, tailLength);
    at += 4;
  } while (at < 4 * count);
}

/** Gives the 26 letters from `first` on, which is a or A, their other case. */
export function appendInOtherCase(count: u32, ends: usize, tail: usize, spans: usize, first: u32): void {
  for (let at: usize = 0; at < 4 * count; at += 4) {
    const out = load<usize>(ends + at);
    const length = lengthAt(spans + 2 * at);
    for (let done = 0; done < length; done += 16) {
      const bytes = v128.load(startAt(spans + 2 * at) + done);
      const isLetter = i8x16.lt_u(i8x16.sub(bytes, i8x16.splat(i8(first))), i8x16.splat(26));
      v128.store(out + done, v128.xor(bytes, v128.and(isLetter, i8x16.splat(0x20))));
    }
    finish(ends + at, out + length, v128.load(tail), load<u32>(tail, 16));
  }
}

/** Replaces the first `times` occurrences. What is sought must not be empty. */
export function appendReplaced(
  count: u32,
  ends: usize,
  tail: usize,
  spans: usize,
  sought: usize,
  replacements: usize,
  times: i32,
): void {
  for (let at: usize = 0; at < 8 * count; at += 8) {
    let out = load<usize>(ends + at / 2);
    let from = startAt(spans + at);
    const end = from + lengthAt(spans + at);
    for (let replaced = 0; replaced < times; replaced++) {
      const found = indexOf(from, i32(end - from), startAt(sought + at), lengthAt(sought + at));
      if (found < 0) break;
      out = copy(copy(out, from, found), startAt(replacements + at), lengthAt(replacements + at));
      from += found + lengthAt(sought + at);
    }
    finish(ends + at / 2, copy(out, from, u32(end - from)), v128.load(tail), load<u32>(tail, 16));
  }
}
