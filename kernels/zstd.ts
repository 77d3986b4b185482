// Writes Zstandard blocks (RFC 8878) that hold only Huffman-coded literals, for data in which matches would save little.

import { padToByte, putBits, resumeBits } from './bit-writer';
import { clear, copy } from './bytes';
import { CODEWORDS, HASH_TABLE } from './codec-memory';
import {
  buildLengths,
  codedBits,
  countBytes,
  countLengths,
  countOf,
  countSymbol,
  lengthOf,
  putBytes,
  setFirstCodeword,
  takeCodeword,
} from './huffman';
import { commonLength } from './matches';
import { writeWeights } from './zstd-weights';

const RAW_BLOCK: u32 = 0;
const COMPRESSED_BLOCK: u32 = 2;
const BLOCK_HEADER_BYTES: usize = 3;
/** These are the low bits of a literals header: compressed, in four streams, with sizes of 18 bits. */
const FOUR_STREAMS: u64 = 2 | (3 << 2);
const LITERALS_HEADER_BYTES: usize = 5;
const JUMP_TABLE_BYTES: usize = 6;
/** The headers, the weights and the streams' padding take less than this. */
const MOST_OVERHEAD: u32 = 160;
const LONGEST_CODE: u32 = 11;

/** Writes one block of at most 128 KiB, and gives the address after it. It grows by its header at most. */
export function zstdLiteralsBlock(from: usize, length: u32, isLast: bool, out: usize): usize {
  const content = out + BLOCK_HEADER_BYTES;
  const isRaw = huffmanBytes(from, length) + MOST_OVERHEAD >= length;
  const end = isRaw ? copy(content, from, length) : writeLiterals(from, length, content);
  const header = u32(isLast) | ((isRaw ? RAW_BLOCK : COMPRESSED_BLOCK) << 1) | (u32(end - content) << 3);
  store<u16>(out, header);
  store<u8>(out, header >> 16, 2);
  return end;
}

/** Builds a code for the bytes, and gives the size that they have in it. */
export function huffmanBytes(from: usize, length: u32): u32 {
  countBytes(from, length);
  // A description lists two weights or more, so some byte above 1 needs a code.
  if (countOf(0) + countOf(1) === length) countSymbol(2);
  buildLengths(0, 256, LONGEST_CODE);
  return codedBits(0, 256) >> 3;
}

/** Writes the literals section, and a sequences section that is empty. */
function writeLiterals(from: usize, length: u32, out: usize): usize {
  const tree = out + LITERALS_HEADER_BYTES;
  const jumpTable = writeWeights(assignCodewords(), tree);
  const quarter = (length + 3) >> 2;
  let at = jumpTable + JUMP_TABLE_BYTES;
  for (let stream: u32 = 0; stream < 4; stream++) {
    const end = writeStream(from + stream * quarter, from + min((stream + 1) * quarter, length), at);
    if (stream < 3) store<u16>(jumpTable + 2 * stream, u32(end - at));
    at = end;
  }
  const header = FOUR_STREAMS | (u64(length) << 4) | (u64(at - tree) << 22);
  store<u32>(out, u32(header));
  store<u8>(out, u32(header >> 32), 4);
  store<u8>(at, 0);
  return at + 1;
}

/** Codewords go up from the longest, and then with the symbol. It gives the longest length. */
function assignCodewords(): u32 {
  countLengths(0, 256);
  let longest: u32 = 0;
  for (let length = LONGEST_CODE, codeword: u32 = 0; length > 0; length--) {
    const count = setFirstCodeword(length, codeword);
    if (count > 0) longest = max(longest, length);
    codeword = (codeword + count) >> 1;
  }
  for (let symbol: u32 = 0; symbol < 256; symbol++) store<u16>(2 * symbol, takeCodeword(lengthOf(symbol)), CODEWORDS);
  return longest;
}

/** A decoder reads a stream from its end, so the bytes are coded from the last to the first. */
function writeStream(from: usize, end: usize, out: usize): usize {
  resumeBits(out, 0, 0);
  putBytes(end - 1, u32(end - from), -1);
  putBits(1, 1);
  return padToByte();
}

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
