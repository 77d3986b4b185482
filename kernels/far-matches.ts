// Estimates whether an input repeats itself at distances that a small sample cannot show.

import { clear } from './bytes';
import { HASH_TABLE } from './codec-memory';
import { lengthOf } from './huffman';
import { commonLength } from './matches';

/** This is a prime, so that it falls on every byte of values that have a fixed width. */
const INDEX_STEP: usize = 17;
const INDEX_BITS: u64 = 15;
const PROBED_BYTES: usize = 4096;
/** A far match costs about half of this. */
const WORTHWHILE_BITS: u32 = 48;

function indexEntry(at: usize): usize {
  return HASH_TABLE + 4 * usize((load<u64>(at) * 0x9e3779b97f4a7c15) >> (64 - INDEX_BITS));
}

/**
 * Looks for the last few thousand bytes in a sparse index of the others, and counts the matches that would clearly beat
 * the code that `huffmanBytes` has built. It needs 8 KiB or more.
 */
export function countFarMatches(from: usize, length: u32): u32 {
  const mostCompared: u32 = 32;
  const end = from + length - mostCompared;
  clear(HASH_TABLE, 4 << u32(INDEX_BITS));
  for (let at = from; at < end - PROBED_BYTES; at += INDEX_STEP) store<usize>(indexEntry(at), at);
  let matches: u32 = 0;
  for (let at = end - PROBED_BYTES; at < end; at++) {
    const earlier = max(load<usize>(indexEntry(at)), from);
    if (load<u64>(earlier) !== load<u64>(at)) continue;
    let bits: u32 = 0;
    for (let n = commonLength(at, earlier, mostCompared); n-- > 0; ) bits += lengthOf(load<u8>(at + n));
    matches += u32(bits >= WORTHWHILE_BITS);
  }
  return matches;
}
