// Writes Kudu's rows and keys. `columns` points at the descriptions that the Kudu sink's rows/cells.ts writes.

import { copy } from './bytes';
import { compareSpans } from './statistics';

const DESCRIPTION_BYTES: u32 = 32;
const SLICE_BYTES: u32 = 16;

function cellAt(column: usize, row: u32): usize {
  return load<usize>(column) + row * load<u32>(column, 4);
}

/** The width is 0 for text and bytes, whose cells say where they are. */
function widthOf(column: usize): u32 {
  return load<u32>(column, 8);
}

function textAt(column: usize, cell: usize): usize {
  return load<usize>(column, 12) + load<u32>(cell);
}

function textLength(column: usize, cell: usize): u32 {
  return load<u32>(cell + load<u32>(column, 16));
}

function isNull(column: usize, row: u32): bool {
  const flags = load<u8>(load<usize>(column, 20) + row * load<u32>(column, 24));
  return (flags & load<u8>(column, 28)) === load<u8>(column, 29);
}

/**
 * Writes row operations for the `count` rows that `order` lists. Each is `header`, whose null bitmap starts at
 * `nullsAt`, and then the cells that are not null. Text goes to `texts`, which the server will see at `firstOffset`. It
 * returns the end of the rows, and stores the end of the texts at `result`.
 */
export function writeKuduRows(
  columns: usize,
  columnCount: u32,
  order: usize,
  count: u32,
  header: usize,
  headerBytes: u32,
  nullsAt: u32,
  rows: usize,
  texts: usize,
  firstOffset: u32,
  result: usize,
): usize {
  let at = rows;
  let textsEnd = texts;
  for (let i: u32 = 0; i < count; i++) {
    const row = load<u32>(order + 4 * i);
    const nulls = at + nullsAt;
    at = copy(at, header, headerBytes);
    for (let n: u32 = 0, column = columns; n < columnCount; n++, column += DESCRIPTION_BYTES) {
      const cell = cellAt(column, row);
      if (isNull(column, row)) store<u8>(nulls + (n >> 3), load<u8>(nulls + (n >> 3)) | (u8(1) << u8(n & 7)));
      else if (widthOf(column) > 0) {
        v128.store(at, v128.load(cell));
        at += widthOf(column);
      } else {
        const length = textLength(column, cell);
        store<u64>(at, u64(firstOffset + u32(textsEnd - texts)));
        store<u64>(at, u64(length), 8);
        at += SLICE_BYTES;
        textsEnd = copy(textsEnd, textAt(column, cell), length);
      }
    }
  }
  store<usize>(result, textsEnd);
  return at;
}

/**
 * Writes each row's key as bytes that sort as the key does, and stores a span of them. Numbers are big-endian with the
 * sign flipped. Text that is not last has a 1 after each 0, and then two zeros.
 */
export function writeKuduKeys(columns: usize, columnCount: u32, count: u32, out: usize, spans: usize): void {
  let at = out;
  for (let row: u32 = 0; row < count; row++) {
    const start = at;
    for (let n: u32 = 0, column = columns; n < columnCount; n++, column += DESCRIPTION_BYTES) {
      const cell = cellAt(column, row);
      const width = widthOf(column);
      if (width > 0) {
        const high = width > 8 ? load<u64>(cell, 8) : load<u64>(cell) << u64(64 - 8 * width);
        store<u64>(at, bswap<u64>(high) ^ 0x80);
        store<u64>(at, bswap<u64>(load<u64>(cell)), 8);
        at += width;
      } else if (n === columnCount - 1) at = copy(at, textAt(column, cell), textLength(column, cell));
      else {
        const text = textAt(column, cell);
        for (let from = text; from < text + textLength(column, cell); from++) {
          store<u16>(at, 0x100 | u16(load<u8>(from)));
          at += 1 + usize(load<u8>(from) === 0);
        }
        store<u16>(at, 0);
        at += 2;
      }
    }
    store<u64>(spans + 8 * row, u64(start) | (u64(at - start) << 32));
  }
}

const MURMUR_FACTOR: u64 = 0xc6a4a793_5bd1e995;

/** Computes Austin Appleby's MurmurHash64A. */
function murmur(data: usize, length: u32, seed: u64): u64 {
  let hash = seed ^ (u64(length) * MURMUR_FACTOR);
  const tail = data + (length & ~7);
  for (let at = data; at < tail; at += 8) {
    const word = load<u64>(at) * MURMUR_FACTOR;
    hash = (hash ^ ((word ^ (word >> 47)) * MURMUR_FACTOR)) * MURMUR_FACTOR;
  }
  if (length & 7) hash = (hash ^ (load<u64>(tail) & (u64.MAX_VALUE >> u64(64 - 8 * (length & 7))))) * MURMUR_FACTOR;
  hash = (hash ^ (hash >> 47)) * MURMUR_FACTOR;
  return hash ^ (hash >> 47);
}

/** Appends each key's bucket to the row's word in `slots`, as one more digit. */
export function addKuduBuckets(count: u32, keys: usize, seed: u32, buckets: u32, slots: usize): void {
  for (let row: u32 = 0; row < count; row++) {
    const bucket = u32(murmur(load<usize>(keys + 8 * row), load<u32>(keys + 8 * row, 4), u64(seed)) % u64(buckets));
    store<u32>(slots + 4 * row, load<u32>(slots + 4 * row) * buckets + bucket);
  }
}

/** Counts, for each key, how many of the sorted spans in `bounds` are at or below it. */
export function countBoundsUpTo(count: u32, keys: usize, bounds: usize, boundCount: u32, out: usize): void {
  for (let row: u32 = 0; row < count; row++) {
    let low: u32 = 0;
    for (let high = boundCount; low < high; ) {
      const middle = (low + high) >> 1;
      if (compareSpans(bounds + 8 * middle, keys + 8 * row) <= 0) low = middle + 1;
      else high = middle;
    }
    store<u32>(out + 4 * row, low);
  }
}

/** Stores a 64-bit hash of each row's cells, which does not depend on where they are in memory. */
export function hashKuduRows(columns: usize, columnCount: u32, count: u32, out: usize): void {
  for (let row: u32 = 0; row < count; row++) {
    let hash: u64 = 1;
    for (let n: u32 = 0, column = columns; n < columnCount; n++, column += DESCRIPTION_BYTES) {
      const cell = cellAt(column, row);
      if (isNull(column, row)) hash = murmur(cell, 0, ~hash);
      else if (widthOf(column) > 0) hash = murmur(cell, widthOf(column), hash);
      else hash = murmur(textAt(column, cell), textLength(column, cell), hash);
    }
    store<u64>(out + 8 * row, hash);
  }
}
