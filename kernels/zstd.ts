// Writes Zstandard blocks (RFC 8878) for random values, without a search for matches.
//
// Values of one width often share a few bytes, such as a text's length or an integer's high zeros. Each such value is
// the same sequence of literals and a match, which the format can repeat at next to no cost. All else is literals.

import { padToByte, putBits, resumeBits } from './bit-writer';
import { copy } from './bytes';
import { MATCHES } from './codec-memory';
import { writeLiterals } from './zstd-literals';

const BLOCK_HEADER_BYTES: usize = 3;
const RAW_BLOCK: u32 = 0;
const COMPRESSED_BLOCK: u32 = 2;
/** Literal lengths, offsets and match lengths each have a single code. */
const RLE_MODES: u32 = (1 << 6) | (1 << 4) | (1 << 2);
/** This offset value stands for the offset of the last match. A new offset has 3 added to it. */
const REPEATED_OFFSET: u32 = 1;
const SHORTEST_MATCH: u32 = 3;
/** The literal lengths from 16 to 63 have these extra bits, code by code. */
const EXTRA_LITERAL_BITS = memory.data<u8>([1, 1, 1, 1, 2, 2, 3, 3, 4]);

/** The shared bytes are compared as one word. */
const MOST_SHARED: u32 = 8;
/** The last bytes of the input stand for all values. They hold any value's shared bytes in one piece. */
const PATTERN_BYTES: u32 = 64;
const WIDEST_VALUE: u32 = PATTERN_BYTES - MOST_SHARED;
const SAMPLED_VALUES: u32 = 16;
const FEWEST_VALUES: u32 = 64;

const GATHERED: usize = MATCHES;

/** Writes up to 128 KiB as one block or three, and gives the address after them. They grow by 32 bytes at most. */
export function zstdBlocks(from: usize, length: u32, isLast: bool, out: usize): usize {
  const end = from + length;
  for (let width: u32 = 4; width <= min(WIDEST_VALUE, length / FEWEST_VALUES); width++) {
    // A bit of `starts` is set where `shared` bytes in a row are the same in all sampled values.
    let starts = constantBytes(end - PATTERN_BYTES, width, length / 2);
    let shared: u32 = 1;
    for (; shared < min(MOST_SHARED, width - 1) && (starts & (starts >> 1)) !== 0; shared++) starts &= starts >> 1;
    if (shared < SHORTEST_MATCH) continue;
    const lastMatch = end - PATTERN_BYTES + usize(ctz(starts));
    const values = countValues(from, lastMatch, width, shared);
    if (values < FEWEST_VALUES) continue;

    // The first value has a block of its own, since it alone has to state the offset.
    const first = lastMatch + shared - values * width;
    const second = writeValues(first, first + width, 1, width, shared, width + 3, writeOnlyLiterals(from, first, out));
    return markLast(
      second,
      writeValues(first + width, end, values - 1, width, shared, REPEATED_OFFSET, second),
      isLast,
    );
  }
  return markLast(out, writeOnlyLiterals(from, end, out), isLast);
}

/** Gives a bit for each byte of the pattern that is the same in values spread over the `reach` bytes before it. */
function constantBytes(pattern: usize, width: u32, reach: u32): u64 {
  const step = (reach / width / SAMPLED_VALUES) * width;
  let constant = u64.MAX_VALUE;
  for (let n: u32 = 0; n < SAMPLED_VALUES && constant !== 0; n++) {
    const earlier = pattern - width - n * step;
    let equal: u64 = 0;
    for (let byte: u32 = 0; byte < PATTERN_BYTES; byte += 16)
      equal |= u64(i8x16.bitmask(i8x16.eq(v128.load(pattern + byte), v128.load(earlier + byte)))) << byte;
    constant &= equal;
  }
  return constant;
}

/** Counts back from the last value for as long as each shares its bytes with the one before. */
function countValues(from: usize, lastMatch: usize, width: u32, shared: u32): u32 {
  const mask: u64 = u64.MAX_VALUE >> (64 - 8 * shared);
  const bytes = load<u64>(lastMatch) & mask;
  let at = lastMatch;
  while (at >= from + width && (load<u64>(at - width) & mask) === bytes) at -= width;
  return u32(lastMatch - at) / width;
}

function writeOnlyLiterals(from: usize, end: usize, out: usize): usize {
  const content = out + BLOCK_HEADER_BYTES;
  const length = u32(end - from);
  const sequences = writeLiterals(from, length, content);
  if (sequences >= content + length) return finishBlock(out, RAW_BLOCK, copy(content, from, length));
  store<u8>(sequences, 0);
  return finishBlock(out, COMPRESSED_BLOCK, sequences + 1);
}

/** Writes a block of values that each end in their shared bytes. What follows the last one up to `end` is literals. */
function writeValues(from: usize, end: usize, values: u32, width: u32, shared: u32, offset: u32, out: usize): usize {
  const rest = from + values * width;
  let gathered = GATHERED;
  for (let at = from; at < rest; at += width) gathered = copy(gathered, at, width - shared);
  gathered = copy(gathered, rest, u32(end - rest));
  const sequences = writeLiterals(GATHERED, u32(gathered - GATHERED), out + BLOCK_HEADER_BYTES);
  return finishBlock(out, COMPRESSED_BLOCK, writeSequences(values, width - shared, shared, offset, sequences));
}

/** Writes a sequences section (3.1.1.3.2) that repeats one sequence. Only extra bits are left for its bitstream. */
function writeSequences(count: u32, literals: u32, matched: u32, offset: u32, out: usize): usize {
  let literalsCode = min<u32>(literals, 16);
  let extra = literals - literalsCode;
  let extraBits: u32 = 0;
  for (; literalsCode >= 16; literalsCode++, extra -= 1 << extraBits) {
    extraBits = load<u8>(EXTRA_LITERAL_BITS + literalsCode - 16);
    if (extra >> extraBits === 0) break;
  }
  const offsetCode: u32 = 31 - clz(offset);

  resumeBits(out, 0, 0);
  if (count < 0x80) putBits(count, 8);
  else if (count < 0x7f00) putBits((0x80 + (count >> 8)) | ((count & 0xff) << 8), 16);
  else putBits(0xff | ((count - 0x7f00) << 8), 24);
  putBits(RLE_MODES | (literalsCode << 8) | (offsetCode << 16) | ((matched - SHORTEST_MATCH) << 24), 32);

  const sequence: u64 = extra | ((offset - (1 << offsetCode)) << extraBits);
  const bits = extraBits + offsetCode;
  for (let left = bits > 0 ? count : 0; left > 0; left--) putBits(sequence, bits);
  putBits(1, 1);
  return padToByte();
}

function finishBlock(block: usize, type: u32, end: usize): usize {
  const header = (type << 1) | (u32(end - block - BLOCK_HEADER_BYTES) << 3);
  store<u16>(block, header);
  store<u8>(block, header >> 16, 2);
  return end;
}

function markLast(block: usize, end: usize, isLast: bool): usize {
  store<u8>(block, load<u8>(block) | u8(isLast));
  return end;
}
