// Finds the repeats of a DEFLATE block (LZ77). The longer it finds none, the longer its steps grow, so random data
// costs little more than its Huffman coding.
//
// A position is looked up by its key, which is its first few bytes. A bucket of the hash table holds the low 16 bits
// of the last four positions with its hash. Any of them may be stale, so each is checked against the bytes.

import { clear } from './bytes';
import { HASH_TABLE, MATCHES } from './codec-memory';

export const SHORTEST_MATCH: u32 = 3;
export const LONGEST_MATCH: u32 = 258;
const WINDOW: u32 = 32_768;

const HASH_BITS: u64 = 14;
/** A key is read as one word, so none starts this close to the end. */
const WORD_BYTES: usize = 8;
/** A block ends after about this many literals and matches. */
const BLOCK_SYMBOLS: u32 = 32_768;
/** The step grows by one for each this many literals in a row. */
const LITERALS_PER_STEP: u32 = 1024;
/** In lazy matching, a shorter match gives way if a clearly longer one starts at the next byte. */
const GOOD_MATCH: u32 = 32;

/** A match is listed as the count of literals before it (u32), its distance (u16) and its length (u16). */
export const MATCH_BYTES: usize = 8;
export let matchesEnd: usize = 0;

let windowStart: usize = 0;
let keyMask: u64 = 0;
let isLazy = false;

/** Forgets all earlier input. The bytes from `start` up to `from` are history, which matches may refer to. */
export function startWindow(start: usize, from: usize, keyBytes: u32): void {
  const mask: u64 = u64.MAX_VALUE >> (64 - 8 * keyBytes);
  windowStart = start;
  keyMask = mask;
  // The shortest key serves regular data such as counters, where the same match in each row is the cheapest.
  isLazy = keyBytes > SHORTEST_MATCH;
  clear(HASH_TABLE, 8 << u32(HASH_BITS));
  for (let at = start; at + WORD_BYTES < from; at++) insert(at, mask);
}

/** Gives the bucket as it was before. */
function insert(at: usize, mask: u64): u64 {
  const bucket = usize(((load<u64>(at) & mask) * 0x9e3779b97f4a7c15) >> (64 - HASH_BITS)) << 3;
  const earlier = load<u64>(bucket, HASH_TABLE);
  store<u64>(bucket, (earlier << 16) | u64(at & 0xffff), HASH_TABLE);
  return earlier;
}

/** Counts the equal bytes at two addresses, up to `most`. */
export function commonLength(at: usize, earlier: usize, most: u32): u32 {
  let length: u32 = 0;
  do {
    const differing: u32 = i8x16.bitmask(i8x16.eq(v128.load(at + length), v128.load(earlier + length))) ^ 0xffff;
    if (differing !== 0) return min(length + ctz(differing), most);
    length += 16;
  } while (length < most);
  return most;
}

function distanceTo(at: usize, bucket: u64): u32 {
  return u32(at - usize(bucket)) & 0xffff;
}

function isInWindow(at: usize, distance: u32): bool {
  return distance - 1 < min(WINDOW, u32(at - windowStart));
}

/** Gives the length in the high half and the distance in the low half. Of equally long matches, the nearest wins. */
function longestMatch(at: usize, bucket: u64, end: usize): u32 {
  const most = min(LONGEST_MATCH, u32(end - at));
  let best: u32 = 0;
  for (let shift: u64 = 0; shift < 64; shift += 16) {
    const distance = distanceTo(at, bucket >> shift);
    const match = (commonLength(at, at - distance, most) << 16) | (distance ^ 0xffff);
    best = max(best, select<u32>(match, 0, isInWindow(at, distance)));
  }
  return best ^ 0xffff;
}

/** Lists the matches of the block that starts at `from`, and gives its end. */
export function findMatches(from: usize, end: usize): usize {
  const mask = keyMask;
  const keysEnd = end - WORD_BYTES;
  let listEnd = MATCHES;
  let blockEnd = from + BLOCK_SYMBOLS;
  let searchEnd = min(blockEnd, keysEnd);
  let literalsStart = from;
  let at = from;
  while (at < searchEnd) {
    const bucket = insert(at, mask);
    const nearest = distanceTo(at, bucket);
    if (((load<u64>(at - nearest) ^ load<u64>(at)) & mask) !== 0 || !isInWindow(at, nearest)) {
      at += 1 + (at - literalsStart) / LITERALS_PER_STEP;
      continue;
    }
    let match = longestMatch(at, bucket, end);
    let inserted = at + 1;
    if (isLazy && match < GOOD_MATCH << 16) {
      const next = longestMatch(at + 1, insert(inserted++, mask), end);
      if (next >> 16 > (match >> 16) + 1) {
        match = next;
        at++;
      }
    }
    // A long step, or a full bucket, may have passed over the start of the match.
    const distance = match & 0xffff;
    let length = match >> 16;
    const earliest = max(literalsStart, windowStart + distance);
    for (; at > earliest && length < LONGEST_MATCH && load<u8>(at - 1) === load<u8>(at - 1 - distance); at--) length++;

    store<u32>(listEnd, u32(at - literalsStart));
    store<u32>(listEnd, (length << 16) | distance, 4);
    listEnd += MATCH_BYTES;
    at += length;
    literalsStart = at;
    blockEnd += length - 1;
    searchEnd = min(blockEnd, keysEnd);
    for (const last = min(at, keysEnd); inserted < last; inserted++) insert(inserted, mask);
  }
  matchesEnd = listEnd;
  return min(max(blockEnd, literalsStart), end);
}
