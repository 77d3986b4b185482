// Encodes ORC's streams. Integers use three of the four sub-encodings of RLE version 2; a reader takes any mix.
//
//   short repeat := 00 bytes-1:3 count-3:3   value
//   direct       := 01 width:5   count-1:9   values, packed from the highest bit
//   fixed delta  := 11 00000     count-1:9   varint(first) varint(delta)

import { clear } from './bytes';
import { writeVarint, zigzag } from './varint';

const LONGEST: u32 = 512;
/** A shorter run saves too little to pay for looking for it. */
const SHORTEST_RUN: u32 = 16;

function stored(value: i64, isSigned: bool): u64 {
  return isSigned ? zigzag(value) : u64(value);
}

/** Counts how many of up to `most` words rise or fall by a constant step. */
function runAt(words: usize, most: u32): u32 {
  if (most < 3) return 0;
  const step = load<i64>(words, 8) - load<i64>(words);
  let length: u32 = 1;
  const cannotWrap = u64(load<i64>(words) + (1 << 60)) < 1 << 61 && step === i64(i32(step));
  for (; cannotWrap && length + 4 <= most; length += 4) {
    const at = words + 8 * length - 8;
    const front = v128.xor(i64x2.sub(v128.load(at, 8), v128.load(at)), i64x2.splat(step));
    const back = v128.xor(i64x2.sub(v128.load(at, 24), v128.load(at, 16)), i64x2.splat(step));
    if (v128.any_true(v128.or(front, back))) break;
  }
  for (; length < most; length++) {
    const previous = load<i64>(words + 8 * length - 8);
    const next = load<i64>(words + 8 * length);
    // A step that wraps round is left out, since not every reader's arithmetic wraps.
    if (next - previous !== step || next < previous !== step < 0) break;
  }
  return length;
}

function writeHeader(at: usize, top: u32, count: u32): usize {
  store<u8>(at, top | ((count - 1) >> 8));
  store<u8>(at, count - 1, 1);
  return at + 2;
}

function writeRun(at: usize, words: usize, count: u32, isSigned: bool): usize {
  const first = stored(load<i64>(words), isSigned);
  const step = load<i64>(words, 8) - load<i64>(words);
  if (step !== 0 || count > 10) return writeVarint(writeVarint(writeHeader(at, 0xc0, count), first), zigzag(step));
  const bytes = u32(71 - clz(first | 1)) >> 3;
  store<u8>(at, ((bytes - 1) << 3) | (count - 3));
  store<u64>(at, bswap<u64>(first << (64 - 8 * bytes)), 1);
  return at + 1 + bytes;
}

/** This holds the current words as they are stored (zigzagged if signed), followed by zeros. */
const STORED = memory.data(i32(8 * LONGEST + 64), 16);

/** Fills `STORED`, and gives the bits that the widest needs. */
function prepare(words: usize, count: u32, isSigned: bool): u32 {
  const length: u32 = 8 * count;
  for (let at: usize = 0; at < length; at += 16) {
    const pair = v128.load(words + at);
    const signs = i32x4.shr_s(v128.shuffle<u32>(pair, pair, 1, 1, 3, 3), 31);
    v128.store(at, isSigned ? v128.xor(i64x2.shl(pair, 1), signs) : pair, STORED);
  }
  clear(STORED + length, 64);
  let all = i64x2.splat(1);
  for (let at: usize = 0; at < length; at += 32)
    all = v128.or(all, v128.or(v128.load(at, STORED), v128.load(at, STORED + 16)));
  return 64 - u32(clz(i64x2.extract_lane(all, 0) | i64x2.extract_lane(all, 1)));
}

/** For each width of 1 to 8 bytes, this has the swizzle that puts two words side by side, highest byte first. */
const PAIR_ORDERS = memory.data(16 * 9, 16);
for (let bytes = 1; bytes <= 8; bytes++)
  for (let n = 0; n < 2 * bytes; n++)
    store<u8>(PAIR_ORDERS + 16 * bytes + n, 8 * (n / bytes) + bytes - 1 - (n % bytes));

/** Widths are 1, 2 or 4 bits or whole bytes; the specification deprecates the others. */
function writeDirect(start: usize, words: usize, count: u32, isSigned: bool): usize {
  const needed = prepare(words, count, isSigned);
  const width = needed <= 2 ? needed : needed <= 4 ? 4 : (needed + 7) & ~7;
  const body = writeHeader(start, 0x40 | ((width <= 24 ? width - 1 : 23 + width / 8) << 1), count);
  if (width >= 8) {
    const order = v128.load(PAIR_ORDERS + 2 * width);
    for (let from: usize = 0, at = body; from < 8 * count; from += 16, at += width >> 2)
      v128.store(at, i8x16.swizzle(v128.load(from, STORED), order));
  } else {
    for (let from = STORED, at = body; from < STORED + 8 * count; from += 64, at += width)
      store<u32>(
        at,
        bswap<u32>(((packFour(from, width) << (4 * width)) | packFour(from + 32, width)) << (32 - 8 * width)),
      );
  }
  return body + ((count * width + 7) >> 3);
}

function packFour(words: usize, width: u32): u32 {
  const front = (load<u32>(words) << width) | load<u32>(words, 8);
  return (front << (2 * width)) | (load<u32>(words, 16) << width) | load<u32>(words, 24);
}

/** Writes words in run-length encoding, version 2. It takes at most 9 bytes for each word, and 16 more. */
export function writeRunsV2(count: u32, words: usize, isSigned: bool, out: usize): usize {
  let at = out;
  for (let done: u32 = 0; done < count; ) {
    const from = words + 8 * done;
    const most = min(LONGEST, count - done);
    let length = runAt(from, most);
    if (length >= SHORTEST_RUN || length === most) {
      at = writeRun(at, from, length, isSigned);
    } else {
      length = SHORTEST_RUN;
      while (length < most && runAt(from + 8 * length, min(SHORTEST_RUN, most - length)) < SHORTEST_RUN)
        length += SHORTEST_RUN;
      length = min(length, most);
      at = writeDirect(at, from, length, isSigned);
    }
    done += length;
  }
  return at;
}

let carried: u32 = 1;

/** Returns the bits that the last `writeBooleanRuns` had left over, behind a leading 1. */
export function carriedBits(): u32 {
  return carried;
}

const MAX_LITERALS: u32 = 128;

/**
 * Packs booleans that lie `stride` bytes apart, from the highest bit down, and writes the whole bytes as runs.
 *
 *   run      := count-3 byte
 *   literals := -count  byte*
 */
export function writeBooleanRuns(count: u32, values: usize, stride: u32, carry: u32, out: usize): usize {
  let bits = carry;
  let at = out;
  for (let i: u32 = 0; i < count; ) {
    let length: u32 = 0;
    let differences: u32 = 0;
    for (; i < count && length < MAX_LITERALS; i++) {
      bits = (bits << 1) | load<u8>(values + stride * i);
      if (bits < 0x100) continue;
      store<u8>(at + ++length, bits);
      differences |= (bits & 0xff) ^ load<u8>(at, 1);
      bits = 1;
    }
    if (length === 0) break;
    const isRun = differences === 0 && length >= 3;
    store<u8>(at, isRun ? length - 3 : 0 - length);
    at += isRun ? 2 : 1 + length;
  }
  carried = bits;
  return at;
}

/** ORC counts seconds from 2015-01-01. */
const ORC_EPOCH: i64 = 1_420_070_400;
/** In the low three bits of the nanoseconds, this says that six zeros have been cut off. */
const MILLIS: u64 = 5;

/**
 * Splits epoch milliseconds into ORC's two streams. Readers take a second off a negative time that has a fraction,
 * so the seconds are cut toward zero. Between -1 s and 0 that loses the sign, and then this gives false.
 */
export function splitTimestamps(count: u32, words: usize, seconds: usize, nanos: usize): bool {
  for (let at: usize = 0; at < 8 * count; at += 8) {
    const ms = load<i64>(words + at);
    if (ms < 0 && ms > -1000) return false;
    const fraction = ms % 1000 < 0 ? (ms % 1000) + 1000 : ms % 1000;
    store<i64>(seconds + at, ms / 1000 - ORC_EPOCH);
    store<u64>(nanos + at, fraction === 0 ? 0 : (fraction << 3) | MILLIS);
  }
  return true;
}
