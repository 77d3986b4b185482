// Writes the literals section of a Zstandard block (RFC 8878, 3.1.1.3.1).

import { padToByte, putBits, resumeBits } from './bit-writer';
import { clear, copy } from './bytes';
import { CODEWORDS, COUNTS, PAIRS, SCRATCH, TABLE_BYTES } from './codec-memory';
import {
  buildLengths,
  codedBits,
  codewordOf,
  countBytes,
  countLengths,
  countOf,
  countSymbol,
  lengthOf,
  setFirstCodeword,
  takeCodeword,
} from './huffman';
import { writeWeights } from './zstd-weights';

// The low bits of a header give its type and its form. These two forms hold the largest sizes.
const RAW: u32 = 0 | (3 << 2);
const RAW_HEADER_BYTES: u32 = 3;
const FOUR_STREAMS: u64 = 2 | (3 << 2);
const STREAMS_HEADER_BYTES: usize = 5;
const JUMP_TABLE_BYTES: usize = 6;

const LONGEST_CODE: u32 = 11;
/** Fewer literals do not pay for the description of a code. */
const FEWEST_CODED: u32 = 256;
const SLICE_BYTES: u32 = 2048;
/** Of many literals, only one slice in this many is counted at first. */
const SAMPLING_STEP: u32 = 8;
/** The literals after a block's last match may hold bytes that are otherwise matched, so these are always counted. */
const TAIL_BYTES: u32 = 64;
const FEWEST_SAMPLED: u32 = 2 * SAMPLING_STEP * SLICE_BYTES;

/** One write takes this many bits. */
const WRITE_BITS: u32 = 56;
/** A byte that has no codeword counts as this long, which keeps the check for it off the usual path. */
const MISSING: u32 = WRITE_BITS + 1;

/** Gives the address after the section, which is at most three bytes larger than the literals. */
export function writeLiterals(from: usize, length: u32, out: usize): usize {
  let end: usize = 0;
  if (length >= FEWEST_SAMPLED) end = writeCoded(from, length, SAMPLING_STEP, out);
  if (end === 0 && length >= FEWEST_CODED) end = writeCoded(from, length, 1, out);
  return end !== 0 && end < out + length ? end : writeRaw(from, length, out);
}

function writeRaw(from: usize, length: u32, out: usize): usize {
  store<u32>(out, RAW | (length << 4));
  return copy(out + RAW_HEADER_BYTES, from, length);
}

/** Builds a code for the bytes, and gives the size that they have in it. */
export function huffmanBytes(from: usize, length: u32): u32 {
  buildCode(from, length, 1);
  return codedBits(0, 256) >> 3;
}

/** Counts every `step`th slice, and gives the number of bytes that it has counted. */
function buildCode(from: usize, length: u32, step: u32): u32 {
  clear(COUNTS, 4 * 256);
  let counted = step > 1 ? TAIL_BYTES : length;
  countBytes(from + length - counted, counted);
  for (let start: u32 = 0; step > 1 && start + SLICE_BYTES <= length; start += step * SLICE_BYTES) {
    countBytes(from + start, SLICE_BYTES);
    counted += SLICE_BYTES;
  }
  // A description lists two weights or more, so some byte above 1 needs a code.
  if (countOf(0) + countOf(1) === counted) countSymbol(2);
  buildLengths(0, 256, LONGEST_CODE);
  return counted;
}

/** Gives 0 if a byte occurs that the sample has missed. */
function writeCoded(from: usize, length: u32, step: u32, out: usize): usize {
  const counted = buildCode(from, length, step);
  const savesLittle = codedBits(0, 256) >> 3 > counted - counted / 64;
  if (savesLittle) return writeRaw(from, length, out);
  const tree = out + STREAMS_HEADER_BYTES;
  const jumpTable = writeWeights(assignCodewords(), tree);
  fillPairs();
  const quarter = (length + 3) >> 2;
  let at = jumpTable + JUMP_TABLE_BYTES;
  for (let stream: u32 = 0; stream < 4; stream++) {
    const end = writeStream(from + stream * quarter, from + min((stream + 1) * quarter, length), at);
    if (end === 0) return 0;
    if (stream < 3) store<u16>(jumpTable + 2 * stream, u32(end - at));
    at = end;
  }
  const header = FOUR_STREAMS | (u64(length) << 4) | (u64(at - tree) << 22);
  store<u32>(out, u32(header));
  store<u8>(out, u32(header >> 32), 4);
  return at;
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

/**
 * The table is indexed by two bytes as they lie in memory. An entry has their length in its low byte, and their codewords
 * above it. The later byte is written first, so its codeword is the lower.
 */
function fillPairs(): void {
  const codewords = SCRATCH;
  const lengths = SCRATCH + TABLE_BYTES;
  for (let symbol: u32 = 0; symbol < 256; symbol++) {
    const isCoded = lengthOf(symbol) > 0;
    store<u32>(codewords + 4 * symbol, isCoded ? u32(codewordOf(symbol)) << 8 : 0);
    store<u32>(lengths + 4 * symbol, isCoded ? lengthOf(symbol) : MISSING);
  }
  for (let later: u32 = 0; later < 256; later++) {
    const own = i32x4.splat(load<u32>(codewords + 4 * later) | load<u32>(lengths + 4 * later));
    const shift = lengthOf(later);
    const row = PAIRS + 1024 * later;
    let entry: usize = 0;
    do {
      const earlier = v128.or(i32x4.shl(v128.load(entry, SCRATCH), shift), v128.load(entry, SCRATCH + TABLE_BYTES));
      v128.store(row + entry, i32x4.add(earlier, own));
      entry += 16;
    } while (entry < 1024);
  }
}

function pairAt(at: usize): u64 {
  return load<u32>(usize(load<u16>(at)) << 2, PAIRS);
}

/** A shift looks only at the low six bits of its count, which in an entry are its length. */
function joinPairs(first: u64, second: u64): u64 {
  return (first >> 8) | ((second >> 8) << first);
}

/** A decoder reads a stream from its end, so the bytes are coded from the last. It gives 0 if one has no codeword. */
function writeStream(from: usize, end: usize, out: usize): usize {
  let to = out;
  let bits: u64 = 0;
  let count: u64 = 0;
  let at = end;
  do {
    at -= 8;
    const a = pairAt(at + 6);
    const b = pairAt(at + 4);
    bits |= joinPairs(a, b) << count;
    const frontLength = (a + b) & 0xff;
    count += frontLength;
    const c = pairAt(at + 2);
    const d = pairAt(at);
    const backLength = (c + d) & 0xff;
    if (frontLength + backLength > WRITE_BITS) {
      if (max(frontLength, backLength) >= MISSING) return 0;
      store<u64>(to, bits);
      to += usize(count >> 3);
      bits >>= count & 56;
      count &= 7;
    }
    bits |= joinPairs(c, d) << count;
    count += backLength;
    store<u64>(to, bits);
    to += usize(count >> 3);
    bits >>= count & 56;
    count &= 7;
  } while (at - from >= 8);
  resumeBits(to, bits, count);
  while (at-- > from) {
    const symbol: u32 = load<u8>(at);
    if (lengthOf(symbol) === 0) return 0;
    putBits(codewordOf(symbol), lengthOf(symbol));
  }
  putBits(1, 1);
  return padToByte();
}
