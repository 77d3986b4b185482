// Writes DEFLATE blocks (RFC 1951).

import { bitsAt, padToByte, pendingBits, pendingCount, putBits, resumeBits } from './bit-writer';
import { clear, copy } from './bytes';
import { CODEWORDS, COUNTS, LENGTH_RUNS, LENGTHS, MATCHES } from './codec-memory';
import {
  buildLengths,
  codedBits,
  codewordOf,
  countBytes,
  countLengths,
  countSymbol,
  lengthOf,
  setFirstCodeword,
  takeCodeword,
} from './huffman';
import { findMatches, LONGEST_MATCH, MATCH_BYTES, matchesEnd, SHORTEST_MATCH, startWindow } from './matches';

// A block has three alphabets, which start at these symbols: literals with match lengths, distances, and code lengths.
const END_OF_BLOCK: u32 = 256;
const FIRST_MATCH_LENGTH: u32 = 257;
const FIRST_DISTANCE: u32 = 288;
const FIRST_CODE_LENGTH: u32 = 320;
const SYMBOLS: u32 = FIRST_CODE_LENGTH + 19;

const STORED: u32 = 0;
const FIXED: u32 = 1;
const DYNAMIC: u32 = 2;
const LONGEST_STORED: u32 = 65_535;

/** The format allows 15 bits. With 14, four literals fit in one write. */
const LONGEST_CODE: u32 = 14;
const LONGEST_LENGTH_CODE: u32 = 7;

const SAMPLE_BYTES: u32 = 4096;
const TYPICAL_MATCH_BITS: u32 = 27;
const LONGEST_KEY: u32 = 6;

const REPEAT_PREVIOUS: u32 = 16;
const FEW_ZEROS: u32 = 17;
const MANY_ZEROS: u32 = 18;
const CODE_LENGTH_ORDER = memory.data<u8>([16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15]);

/**
 * Compresses the bytes from `from` up to `end`, whose matches may reach back to `start`. The output ends on a whole
 * byte, so that the next call's can follow it. It gives the address after the output, which is at most an eighth
 * larger than the input, plus 16 bytes.
 */
export function deflateBlocks(start: usize, from: usize, end: usize, isLast: bool, out: usize): usize {
  resumeBits(out, 0, 0);
  startWindow(start, from, chooseKeyBytes(from, end));
  let at = from;
  do {
    const blockEnd = findMatches(at, end);
    writeBlock(at, blockEnd, isLast && blockEnd === end);
    at = blockEnd;
  } while (at < end);
  if (!isLast && pendingCount > 0) writeStored(end, end, false);
  return padToByte();
}

/**
 * Chooses how many bytes must agree for a match. A match that costs more than its literals wastes both time and space,
 * so the key has as many literals as cost what a typical match does. Near or regular matches are cheaper than that,
 * which only a trial of the shortest key can show.
 */
function chooseKeyBytes(from: usize, end: usize): u32 {
  if (end - from < SAMPLE_BYTES) return SHORTEST_MATCH;
  const sample = from + ((end - from - SAMPLE_BYTES) >> 1);
  clear(COUNTS, 4 * END_OF_BLOCK);
  countBytes(sample, SAMPLE_BYTES);
  buildLengths(0, END_OF_BLOCK, LONGEST_CODE);
  const literalBits = codedBits(0, END_OF_BLOCK);
  const breakEven = (TYPICAL_MATCH_BITS * SAMPLE_BYTES + literalBits / 2) / literalBits;
  // In text, matches of five bytes save next to nothing, and take a seventh of the time.
  const keyBytes = breakEven > 4 ? LONGEST_KEY : breakEven;
  if (keyBytes === SHORTEST_MATCH) return keyBytes;
  const shortBits = trialBits(sample, SHORTEST_MATCH);
  const longBits = trialBits(sample, keyBytes);
  // If both keys save a third of the sample and tie, near matches are all that is needed, and far ones cost more.
  const mostShortBits = longBits * 3 < literalBits * 2 ? longBits + longBits / 64 : longBits - longBits / 16;
  return shortBits <= mostShortBits ? SHORTEST_MATCH : keyBytes;
}

function trialBits(sample: usize, keyBytes: u32): u32 {
  startWindow(sample, sample, keyBytes);
  const extraBits = countSymbols(sample, findMatches(sample, sample + SAMPLE_BYTES));
  buildBlockCodes();
  return codedBits(0, FIRST_CODE_LENGTH) + extraBits;
}

function buildBlockCodes(): void {
  buildLengths(0, FIRST_DISTANCE, LONGEST_CODE);
  buildLengths(FIRST_DISTANCE, FIRST_CODE_LENGTH, LONGEST_CODE);
}

/** Writes the block in the smallest of the three forms. */
function writeBlock(from: usize, end: usize, isLast: bool): void {
  const extraBits = countSymbols(from, end);
  setFixedLengths();
  const fixedBits = codedBits(0, FIRST_CODE_LENGTH);

  const blockAt = bitsAt;
  const bitsBefore = pendingBits;
  const countBefore = pendingCount;
  buildBlockCodes();
  putBlockHeader(DYNAMIC, isLast);
  writeCodeLengths();
  const dynamicBits: u32 = 8 * u32(bitsAt - blockAt) + codedBits(0, FIRST_CODE_LENGTH);

  const length = u32(end - from);
  if (length <= LONGEST_STORED && (length + 4) * 8 < min(fixedBits, dynamicBits) + extraBits) {
    resumeBits(blockAt, bitsBefore, countBefore);
    writeStored(from, end, isLast);
    return;
  }
  if (fixedBits <= dynamicBits) {
    resumeBits(blockAt, bitsBefore, countBefore);
    putBlockHeader(FIXED, isLast);
    setFixedLengths();
  }
  assignCodewords(0, FIRST_DISTANCE);
  assignCodewords(FIRST_DISTANCE, FIRST_CODE_LENGTH);
  writeSymbols(from, end);
}

function putBlockHeader(type: u32, isLast: bool): void {
  putBits(u32(isLast) | (type << 1), 3);
}

function writeStored(from: usize, end: usize, isLast: bool): void {
  const length = u32(end - from);
  putBlockHeader(STORED, isLast);
  const at = padToByte();
  store<u32>(at, length | (~length << 16));
  resumeBits(copy(at + 4, from, length), 0, 0);
}

// A match's length less 3, and its distance less 1, are each coded as a symbol for the top bits and then extra bits.

function extraLengthBits(length: u32): u32 {
  return length === LONGEST_MATCH ? 0 : 29 - clz((length - 3) | 4);
}

function lengthSymbol(length: u32): u32 {
  const extra = extraLengthBits(length);
  return FIRST_MATCH_LENGTH + (length === LONGEST_MATCH ? 28 : 4 * extra + ((length - 3) >> extra));
}

function extraDistanceBits(distance: u32): u32 {
  return 30 - clz((distance - 1) | 2);
}

function distanceSymbol(distance: u32): u32 {
  const extra = extraDistanceBits(distance);
  return FIRST_DISTANCE + 2 * extra + ((distance - 1) >> extra);
}

/** Gives the number of extra bits. */
function countSymbols(from: usize, end: usize): u32 {
  clear(COUNTS, 4 * SYMBOLS);
  let extraBits: u32 = 0;
  let at = from;
  for (let match = MATCHES; match < matchesEnd; match += MATCH_BYTES) {
    for (const literalsEnd = at + load<u32>(match); at < literalsEnd; at++) countSymbol(load<u8>(at));
    const distance: u32 = load<u16>(match, 4);
    const length: u32 = load<u16>(match, 6);
    countSymbol(lengthSymbol(length));
    countSymbol(distanceSymbol(distance));
    extraBits += extraLengthBits(length) + extraDistanceBits(distance);
    at += length;
  }
  for (; at < end; at++) countSymbol(load<u8>(at));
  countSymbol(END_OF_BLOCK);
  return extraBits;
}

function setFixedLengths(): void {
  memory.fill(LENGTHS, 8, FIRST_DISTANCE);
  memory.fill(LENGTHS + 144, 9, 256 - 144);
  memory.fill(LENGTHS + 256, 7, 280 - 256);
  memory.fill(LENGTHS + FIRST_DISTANCE, 5, FIRST_CODE_LENGTH - FIRST_DISTANCE);
}

/** Codewords go up with length and then with symbol. They are kept reversed, since their top bit is sent first. */
function assignCodewords(first: u32, end: u32): void {
  countLengths(first, end);
  for (let length: u32 = 1, codeword: u32 = 0; length <= LONGEST_CODE; length++)
    codeword = (codeword + setFirstCodeword(length, codeword)) << 1;
  for (let symbol = first; symbol < end; symbol++)
    store<u16>(2 * symbol, reverse16(takeCodeword(lengthOf(symbol))) >> (16 - lengthOf(symbol)), CODEWORDS);
}

function reverse16(value: u32): u32 {
  let bits = ((value & 0x5555) << 1) | ((value >> 1) & 0x5555);
  bits = ((bits & 0x3333) << 2) | ((bits >> 2) & 0x3333);
  bits = ((bits & 0x0f0f) << 4) | ((bits >> 4) & 0x0f0f);
  return ((bits & 0xff) << 8) | (bits >> 8);
}

/** Gives how many symbols from `first` on have to be listed, which is up to the last one that has a code. */
function listedSymbols(first: u32, end: u32): u32 {
  let last = end - 1;
  while (lengthOf(last) === 0) last--;
  return last + 1 - first;
}

/** Writes the header of a dynamic block (section 3.2.7). */
function writeCodeLengths(): void {
  const literals = listedSymbols(0, FIRST_DISTANCE);
  const distances = listedSymbols(FIRST_DISTANCE, FIRST_CODE_LENGTH);
  const runsEnd = appendRuns(appendRuns(LENGTH_RUNS, 0, literals), FIRST_DISTANCE, FIRST_DISTANCE + distances);
  buildLengths(FIRST_CODE_LENGTH, SYMBOLS, LONGEST_LENGTH_CODE);
  assignCodewords(FIRST_CODE_LENGTH, SYMBOLS);
  let listed = SYMBOLS - FIRST_CODE_LENGTH;
  while (listed > 4 && nthCodeLength(listed - 1) === 0) listed--;

  putBits(literals - FIRST_MATCH_LENGTH, 5);
  putBits(distances - 1, 5);
  putBits(listed - 4, 4);
  for (let n: u32 = 0; n < listed; n++) putBits(nthCodeLength(n), 3);
  for (let run = LENGTH_RUNS; run < runsEnd; run += 2) {
    const code: u32 = load<u8>(run);
    putSymbol(FIRST_CODE_LENGTH + code);
    if (code >= REPEAT_PREVIOUS) putBits(load<u8>(run, 1), code === MANY_ZEROS ? 7 : code === FEW_ZEROS ? 3 : 2);
  }
}

function nthCodeLength(n: u32): u32 {
  return lengthOf(FIRST_CODE_LENGTH + load<u8>(CODE_LENGTH_ORDER + n));
}

/** Lists and counts the run-length codes of some symbols' lengths. Each takes a byte, and so do its extra bits. */
function appendRuns(runs: usize, first: u32, end: u32): usize {
  let at = runs;
  for (let symbol = first; symbol < end; at += 2) {
    const length = lengthOf(symbol);
    const mostRepeats: u32 = length === 0 ? 138 : symbol > first && lengthOf(symbol - 1) === length ? 6 : 1;
    let repeats: u32 = 1;
    while (repeats < mostRepeats && symbol + repeats < end && lengthOf(symbol + repeats) === length) repeats++;
    const code = repeats < 3 ? length : length > 0 ? REPEAT_PREVIOUS : repeats < 11 ? FEW_ZEROS : MANY_ZEROS;
    store<u8>(at, code);
    store<u8>(at, repeats - (code === MANY_ZEROS ? 11 : 3), 1);
    countSymbol(FIRST_CODE_LENGTH + code);
    symbol += repeats < 3 ? 1 : repeats;
  }
  return at;
}

function putSymbol(symbol: u32): void {
  putBits(codewordOf(symbol), lengthOf(symbol));
}

function writeSymbols(from: usize, end: usize): void {
  let at = from;
  for (let match = MATCHES; match < matchesEnd; match += MATCH_BYTES) {
    const literalsEnd = at + load<u32>(match);
    const distance: u32 = load<u16>(match, 4);
    const length: u32 = load<u16>(match, 6);
    putLiterals(at, u32(literalsEnd - at));
    putWithExtraBits(lengthSymbol(length), length - 3, extraLengthBits(length));
    putWithExtraBits(distanceSymbol(distance), distance - 1, extraDistanceBits(distance));
    at = literalsEnd + length;
  }
  putLiterals(at, u32(end - at));
  putSymbol(END_OF_BLOCK);
}

function putWithExtraBits(symbol: u32, value: u32, extraBits: u32): void {
  const extra = value & ((1 << extraBits) - 1);
  putBits(codewordOf(symbol) | (extra << lengthOf(symbol)), lengthOf(symbol) + extraBits);
}

function putLiterals(from: usize, length: u32): void {
  let out = bitsAt;
  let bits = pendingBits;
  let count = pendingCount;
  let at = from;
  for (let fours = length >> 2; fours > 0; fours--, at += 4) {
    const a: u32 = load<u8>(at);
    const b: u32 = load<u8>(at, 1);
    const c: u32 = load<u8>(at, 2);
    const d: u32 = load<u8>(at, 3);
    const front = codewordOf(a) | (codewordOf(b) << lengthOf(a));
    const back = codewordOf(c) | (codewordOf(d) << lengthOf(c));
    const frontLength = lengthOf(a) + lengthOf(b);
    bits |= (front | (back << frontLength)) << count;
    count += frontLength + lengthOf(c) + lengthOf(d);
    store<u64>(out, bits);
    out += usize(count >> 3);
    bits >>= count & 56;
    count &= 7;
  }
  for (let left = length & 3; left > 0; left--, at++) {
    bits |= codewordOf(load<u8>(at)) << count;
    count += lengthOf(load<u8>(at));
  }
  resumeBits(out, bits, count);
  putBits(0, 0);
}
