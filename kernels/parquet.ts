// Encodes Parquet's definition levels and dictionary indices.
import { writeVarint } from './varint';

function packFour(values: usize, width: u32): u64 {
  const back = load<u32>(values, 8) | (load<u32>(values, 12) << width);
  return u64(load<u32>(values) | (load<u32>(values, 4) << width)) | (u64(back) << (2 * width));
}

/** Packs 32-bit values into `width` bits each, lowest bit first, and gives the address after the last byte. */
export function packBits(count: u32, values: usize, width: u32, out: usize): usize {
  let at = out;
  let pending: u64 = 0;
  let bits: u32 = 0;
  let from = values;
  // Eight values are whole bytes, so no group waits for the one before.
  for (; width <= 16 && from + 32 <= values + 4 * count; from += 32, at += width) {
    const back = packFour(from + 16, width);
    // The shift is done in two steps, since WebAssembly treats a shift by 64 as one by 0.
    store<u64>(at, packFour(from, width) | ((back << (2 * width)) << (2 * width)));
    store<u64>(at, back >> (64 - 4 * width), 8);
  }
  for (; from < values + 4 * count; from += 4) {
    pending |= u64(load<u32>(from)) << bits;
    store<u64>(at, pending);
    bits += width;
    at += bits >> 3;
    pending >>= bits & 56;
    bits &= 7;
  }
  return at + usize(bits > 0);
}

/** Values are packed in groups of eight, and a header of one byte covers 63 groups. */
const GROUP: u32 = 8;
const MAX_PACKED: u32 = 63 * GROUP;
const SHORTEST_RUN: u32 = 4 * GROUP;

/** Counts the equal values from `from` on, in whole groups or to the end. It returns 0 for too short a run. */
function runAt(from: usize, left: u32): u32 {
  const value = v128.load32_splat(from);
  let length: u32 = 0;
  for (; length + GROUP <= left; length += GROUP) {
    const at = from + 4 * length;
    if (v128.any_true(v128.or(v128.xor(v128.load(at), value), v128.xor(v128.load(at, 16), value))))
      return length < SHORTEST_RUN ? 0 : length;
  }
  for (let i = length; i < left; i++)
    if (load<u32>(from + 4 * i) !== load<u32>(from)) return length < SHORTEST_RUN ? 0 : length;
  return left;
}

/**
 * Writes the RLE and bit-packing hybrid. It pads `values` with zeros to a whole group.
 *
 *   run    := varint(count << 1) value
 *   packed := varint(groups << 1 | 1) bits
 */
export function writeHybrid(count: u32, values: usize, width: u32, out: usize): usize {
  v128.store(values + 4 * count, i32x4.splat(0));
  v128.store(values + 4 * count, i32x4.splat(0), 16);
  let at = out;
  for (let done: u32 = 0; done < count; ) {
    const from = values + 4 * done;
    let length = runAt(from, count - done);
    if (length > 0) {
      at = writeVarint(at, length << 1);
      store<u32>(at, load<u32>(from));
      at += (width + 7) >> 3;
    } else {
      do length += GROUP;
      while (
        length < min(MAX_PACKED, count - done) &&
        runAt(from + 4 * length, min(SHORTEST_RUN, count - done - length)) === 0
      );
      store<u8>(at, ((length / GROUP) << 1) | 1);
      at = packBits(length, from, width, at + 1);
    }
    done += length;
  }
  return at;
}

/** Writes a 32-bit definition level for each byte of validity. */
export function writeLevels(count: u32, validity: usize, out: usize): usize {
  for (let i: u32 = 0; i < count; i += 4)
    v128.store(out + 4 * i, i32x4.extend_low_i16x8_u(v128.load8x8_u(validity + i)));
  return out + 4 * count;
}
