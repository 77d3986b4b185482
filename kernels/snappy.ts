// Writes Snappy elements for a column's values. A general compressor searches at every byte, and the processor cannot
// predict what it finds. These kernels know where each value starts and ends, look only there, and do not branch on the
// result. They take a block of values through one short pass after another, so that each loop fits the registers and
// some can use vectors.
//
//   literal    := length-1:6 00 bytes             (or 63:6 00, length-1 in four bytes, and the bytes)
//   short copy := distance>>8:3 length-4:3 01 distance:8
//   copy       := length-1:6 10 distance:16
//
// A kernel compresses the bytes of `values` from `from` to `to`, and may refer to those before if it compressed them
// last. It writes at most an eighth more than it is given, a byte for each value, and 16 bytes.

import { clear, copy } from './bytes';

const SPREAD: u64 = 0x9e3779b9_7f4a7c15;
const SHORTEST_COPY: u32 = 4;
const LONGEST_SHORT_LITERAL: u32 = 60;

/** Each slot has the low 16 bits of the last position with that hash, so a distance always fits a copy. */
const SLOT_BITS = 13;
const TABLE_BYTES = 2 << SLOT_BITS;

const BLOCK: u32 = 256;
const ARRAY_BYTES = 4 * BLOCK + 32;

// A kernel's `work` memory has these arrays, with 32 bits for each value of a block, and then two tables.
/** A value ends where the next starts. */
const STARTS = 0;
/** These hold first a slot, then a distance, and last a copy. */
const HEADS = ARRAY_BYTES;
const TAILS = 2 * ARRAY_BYTES;
/** These hold the lengths of the matches until the literal between them is known. */
const LITERAL_STARTS = 3 * ARRAY_BYTES;
const LITERAL_LENGTHS = 4 * ARRAY_BYTES;
const TABLES = 5 * ARRAY_BYTES;

export function snappyWorkBytes(): u32 {
  return TABLES + 2 * TABLE_BYTES;
}

function slotOf(key: u64): u32 {
  return u32((key * SPREAD) >> (64 - SLOT_BITS));
}

/** Records the position in its slot, and gives the distance to the last one there. */
function swapPosition(table: usize, slot: u32, position: u32): u32 {
  const distance = (position - load<u16>(table + 2 * slot)) & 0xffff;
  store<u16>(table + 2 * slot, position);
  return distance;
}

/** Replaces the slots in the first `size` bytes of an array by distances. */
function findEarlier(size: u32, slots: usize, positions: usize, table: usize): void {
  let at: usize = 0;
  for (; at + 16 <= size; at += 16) {
    const four = v128.load(slots + at);
    store<u32>(slots + at, swapPosition(table, i32x4.extract_lane(four, 0), load<u32>(positions + at)));
    store<u32>(slots + at, swapPosition(table, i32x4.extract_lane(four, 1), load<u32>(positions + at, 4)), 4);
    store<u32>(slots + at, swapPosition(table, i32x4.extract_lane(four, 2), load<u32>(positions + at, 8)), 8);
    store<u32>(slots + at, swapPosition(table, i32x4.extract_lane(four, 3), load<u32>(positions + at, 12)), 12);
  }
  for (; at < size; at += 4)
    store<u32>(slots + at, swapPosition(table, load<u32>(slots + at), load<u32>(positions + at)));
}

/** Gives four copies, each with its size in the highest byte. A length is from 4 to 64, or else 0 for no copy. */
function copiesOf(distances: v128, lengths: v128): v128 {
  const isShort = v128.and(i32x4.lt_s(lengths, i32x4.splat(12)), i32x4.lt_s(distances, i32x4.splat(2048)));
  const shortTags = i32x4.add(i32x4.shl(i32x4.shr_u(distances, 8), 5), i32x4.splat((2 << 24) - (4 << 2) + 1));
  const tags = v128.bitselect(shortTags, i32x4.splat((3 << 24) - (1 << 2) + 2), isShort);
  const copies = i32x4.add(i32x4.add(tags, i32x4.shl(lengths, 2)), i32x4.shl(distances, 8));
  return v128.and(copies, i32x4.gt_s(lengths, i32x4.splat(0)));
}

/** Gives 0 for each match that is too short, or is with the value itself. */
function usable(distances: v128, lengths: v128): v128 {
  const isUsable = v128.and(i32x4.gt_s(lengths, i32x4.splat(SHORTEST_COPY - 1)), i32x4.gt_s(distances, i32x4.splat(0)));
  return v128.and(lengths, isUsable);
}

function writeCopy(at: usize, element: u32): usize {
  store<u32>(at, element);
  return at + (element >> 24);
}

/** A length of 0 writes nothing. */
function writeLiteral(at: usize, from: usize, length: u32): usize {
  if (length > LONGEST_SHORT_LITERAL) {
    store<u8>(at, 63 << 2);
    store<u32>(at, length - 1, 1);
    return copy(at + 5, from, length);
  }
  store<u8>(at, (length - 1) << 2);
  return copy(at + 1, from, length) - usize(length === 0);
}

function writeRecord(at: usize, record: usize, literal: u32, element: u32): usize {
  store<u64>(at, load<u64>(record), 1);
  store<u8>(at, 4 * literal - 4);
  store<u32>(at + literal, element, 1);
  return at + (1 + literal + (element >> 24));
}

/**
 * Compresses records of `width` bytes, at most 8. Each becomes a literal of its first `fresh` bytes and a copy of the
 * rest, if an earlier record ends alike. `fresh` is at least 1, and leaves at least 4. The first record starts `skipped`
 * bytes after `from`.
 */
export function snappyOfRecords(
  values: usize,
  from: u32,
  to: u32,
  width: u32,
  fresh: u32,
  skipped: u32,
  work: usize,
  out: usize,
): usize {
  if (from === 0) clear(work + TABLES, TABLE_BYTES);
  const mask = (u64.MAX_VALUE >> (64 - 8 * (width - fresh))) << (8 * fresh);
  let end = writeLiteral(out, values + from, skipped);
  let position = from + skipped;
  while (position + 4 * width <= to) {
    const size: u32 = 4 * (min(BLOCK, (to - position) / width) & ~3);
    let record = values + position;
    for (let at = work; at < work + size; at += 4, position += width) {
      store<u32>(at, position, STARTS);
      store<u32>(at, slotOf(load<u64>(values + position) & mask), TAILS);
    }
    findEarlier(size, work + TAILS, work + STARTS, work + TABLES);
    for (let at = work, own = record; at < work + size; at += 4, own += width) {
      const isSame = ((load<u64>(own - load<u32>(at, TAILS)) ^ load<u64>(own)) & mask) === 0;
      store<u32>(at, 0 - u32(isSame), LITERAL_LENGTHS);
    }
    for (let at = work; at < work + size; at += 16, record += 4 * width) {
      const distances = v128.load(at, TAILS);
      const lengths = usable(distances, v128.and(v128.load(at, LITERAL_LENGTHS), i32x4.splat(width - fresh)));
      const copies = copiesOf(distances, lengths);
      const literals = i32x4.sub(i32x4.splat(width), lengths);
      end = writeRecord(end, record, i32x4.extract_lane(literals, 0), i32x4.extract_lane(copies, 0));
      end = writeRecord(end, record + width, i32x4.extract_lane(literals, 1), i32x4.extract_lane(copies, 1));
      end = writeRecord(end, record + 2 * width, i32x4.extract_lane(literals, 2), i32x4.extract_lane(copies, 2));
      end = writeRecord(end, record + 3 * width, i32x4.extract_lane(literals, 3), i32x4.extract_lane(copies, 3));
    }
  }
  return writeLiteral(end, values + position, to - position);
}

/** Gives a bit for each of 16 bytes, which is set where the two places hold the same. */
function sameBytes(a: usize, b: usize): u32 {
  return i8x16.bitmask(i8x16.eq(v128.load(a), v128.load(b)));
}

/** Counts the equal bytes at two places, up to 64. */
function commonPrefix(a: usize, b: usize): u32 {
  const front = ctz<u32>(~(sameBytes(a, b) | (sameBytes(a + 16, b + 16) << 16)));
  if (front < 32) return front;
  return 32 + ctz<u32>(~(sameBytes(a + 32, b + 32) | (sameBytes(a + 48, b + 48) << 16)));
}

/** Values this near to an end stay literal, so that no byte outside decides anything. */
const FRONT_MARGIN: u32 = 16;
const BACK_MARGIN: u32 = 64;

/** Counts the positions below a limit, among `count` that are in order. */
export function countBelow(count: u32, positions: usize, limit: u32): u32 {
  let low: u32 = 0;
  let high = count;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (load<u32>(positions + 4 * middle) < limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Stores where each of `count` values starts, and where the last ends. Each is a four-byte length and its bytes. */
export function boundsOfTexts(count: u32, values: usize, bounds: usize): void {
  let position: u32 = 0;
  for (let at = bounds; at < bounds + 4 * count; at += 4) {
    store<u32>(at, position);
    position += 4 + load<u32>(values + position);
  }
  store<u32>(bounds + 4 * count, position);
}

/** Stores where each span would end if they were laid end to end from `start`. */
export function endsOfSpans(count: u32, spans: usize, start: u32, out: usize): usize {
  let position = start;
  for (let at: usize = 0; at < 4 * count; at += 4) {
    position += load<u32>(spans + 2 * at, 4);
    store<u32>(out + at, position);
  }
  return out + 4 * count;
}

/** Finds how many bytes at the start of each value of the block an earlier one has too. */
function matchHeads(size: u32, values: usize, prefix: u32, work: usize): void {
  const frontMask = u64.MAX_VALUE >> (64 - 8 * min<u32>(prefix, 8));
  const backMask = prefix > 8 ? u64.MAX_VALUE >> (128 - 8 * prefix) : 0;
  for (let at = work; at < work + size; at += 4) {
    const start = values + load<u32>(at, STARTS);
    const back = rotl<u64>((load<u64>(start, 8) & backMask) * SPREAD, 32);
    store<u32>(at, slotOf((load<u64>(start) & frontMask) + back), HEADS);
  }
  findEarlier(size, work + HEADS, work + STARTS, work + TABLES);
  for (let at = work; at < work + size; at += 4) {
    const start = values + load<u32>(at, STARTS);
    store<u32>(at, commonPrefix(start, start - load<u32>(at, HEADS)), LITERAL_STARTS);
  }
}

/** Finds how many bytes at the end of each value of the block an earlier one has too, up to 16. */
function matchTails(size: u32, values: usize, suffix: u32, work: usize): void {
  const mask = u64.MAX_VALUE << (64 - 8 * suffix);
  for (let at = work; at < work + size; at += 4)
    store<u32>(at, slotOf(load<u64>(values - 8 + load<u32>(at, STARTS + 4)) & mask), TAILS);
  findEarlier(size, work + TAILS, work + STARTS + 4, work + TABLES + TABLE_BYTES);
  for (let at = work; at < work + size; at += 4) {
    const last = values - 16 + load<u32>(at, STARTS + 4);
    store<u32>(at, clz<u32>(~(sameBytes(last, last - load<u32>(at, TAILS)) << 16)), LITERAL_LENGTHS);
  }
}

/** Writes the values of the block, each as a copy of its head, a literal and a copy of its tail. */
function writeTexts(size: u32, values: usize, prefix: u32, suffix: u32, work: usize, out: usize): usize {
  matchHeads(size, values, prefix, work);
  if (suffix > 0) matchTails(size, values, suffix, work);
  else clear(work + TAILS, size);
  for (let at = work; at < work + size; at += 16) {
    const starts = v128.load(at, STARTS);
    const ends = v128.load(at, STARTS + 4);
    const headDistances = v128.load(at, HEADS);
    const heads = usable(headDistances, i32x4.min_u(v128.load(at, LITERAL_STARTS), i32x4.sub(ends, starts)));
    const rests = i32x4.sub(i32x4.sub(ends, starts), heads);
    const tailDistances = v128.load(at, TAILS);
    // A tail may reach back neither into its own head, nor before the first byte.
    const most = i32x4.min_u(rests, i32x4.sub(ends, tailDistances));
    const tails = usable(tailDistances, i32x4.min_u(v128.load(at, LITERAL_LENGTHS), most));
    v128.store(at, copiesOf(headDistances, heads), HEADS);
    v128.store(at, copiesOf(tailDistances, tails), TAILS);
    v128.store(at, i32x4.add(starts, heads), LITERAL_STARTS);
    v128.store(at, i32x4.sub(rests, tails), LITERAL_LENGTHS);
  }
  let end = out;
  let head = load<u32>(work, HEADS);
  let length = load<u32>(work, LITERAL_LENGTHS);
  for (let at = work; at < work + size; at += 4) {
    const literal = values + load<u32>(at, LITERAL_STARTS);
    const tail = load<u32>(at, TAILS);
    const nextHead = load<u32>(at, HEADS + 4);
    const nextLength = load<u32>(at, LITERAL_LENGTHS + 4);
    end = writeCopy(writeLiteral(writeCopy(end, head), literal, length), tail);
    head = nextHead;
    length = nextLength;
  }
  return end;
}

/**
 * Compresses texts, which meet at the `count` positions in `bounds`. Earlier texts are found by their first `prefix`
 * bytes, from 4 to 16, and by their last `suffix` bytes, from 4 to 8. A `suffix` of 0 leaves the ends alone.
 */
export function snappyOfTexts(
  values: usize,
  from: u32,
  to: u32,
  count: u32,
  bounds: usize,
  prefix: u32,
  suffix: u32,
  work: usize,
  out: usize,
): usize {
  if (from === 0) clear(work + TABLES, 2 * TABLE_BYTES);
  const first = countBelow(count, bounds, max(from, FRONT_MARGIN));
  const limit = countBelow(count, bounds, max(to, BACK_MARGIN) - BACK_MARGIN);
  if (first >= limit) return writeLiteral(out, values + from, to - from);
  const last = bounds + 4 * limit - 4;
  let end = writeLiteral(out, values + from, load<u32>(bounds + 4 * first) - from);
  for (let at = bounds + 4 * first; at < last; at += 4 * BLOCK) {
    const size = min<u32>(4 * BLOCK, u32(last - at));
    copy(work + STARTS, at, size + 4);
    end = writeTexts(size, values, prefix, suffix, work, end);
  }
  return writeLiteral(end, values + load<u32>(last), to - load<u32>(last));
}
