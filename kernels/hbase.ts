// Writes HBase's cells as its KeyValueCodec lays them out in a cell block.

import { copy } from './bytes';

/** A column is five words: the addresses of its data, offsets, validity (or 0) and `name`, and that name's length. */
const COLUMN_BYTES: u32 = 20;

/**
 * Writes a cell for each value that is not null: three lengths, the row key after its length, the column's `name`
 * (family, qualifier, time and type) and the value. It stores where each row's cells end, and how many they are.
 */
export function writeHbaseCells(
  count: u32,
  keys: usize,
  keyOffsets: usize,
  columns: usize,
  columnCount: u32,
  out: usize,
  ends: usize,
  counts: usize,
): void {
  let at = out;
  for (let row: u32 = 0; row < count; row++) {
    const keyStart = load<u32>(keyOffsets + 4 * row);
    const keyBytes = load<u32>(keyOffsets + 4 * row, 4) - keyStart;
    let cells: u32 = 0;
    for (let n: u32 = 0, column = columns; n < columnCount; n++, column += COLUMN_BYTES) {
      const validity = load<usize>(column, 8);
      if (validity !== 0 && load<u8>(validity + row) === 0) continue;
      const offsets = load<usize>(column, 4) + 4 * row;
      const valueBytes = load<u32>(offsets, 4) - load<u32>(offsets);
      const nameBytes = load<u32>(column, 16);
      const wholeKeyBytes = 2 + keyBytes + nameBytes;
      store<u32>(at, bswap<u32>(8 + wholeKeyBytes + valueBytes));
      store<u32>(at, bswap<u32>(wholeKeyBytes), 4);
      store<u32>(at, bswap<u32>(valueBytes), 8);
      store<u16>(at, bswap<u16>(u16(keyBytes)), 12);
      at = copy(copy(at + 14, keys + keyStart, keyBytes), load<usize>(column, 12), nameBytes);
      at = copy(at, load<usize>(column) + load<u32>(offsets), valueBytes);
      cells++;
    }
    store<u32>(ends + 4 * row, at - out);
    store<u32>(counts + 4 * row, cells);
  }
}
