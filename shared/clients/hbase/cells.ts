// Reads and writes the parts of HBase's cells, in the KeyValue layout that cell blocks use.

export interface Cell {
  row: Buffer;
  /** This holds the family's length in one byte, the family, and then the qualifier. */
  column: Buffer;
  timestamp: number;
  value: Buffer;
}

/** A cell's row key starts here, after the lengths of the cell, its whole key, its value and the row key. */
export const ROW_AT = 14;
/** A key ends with the cell's timestamp and type. */
const KEY_TAIL_BYTES = 9;
const PUT = 4;

export function cellsIn(block: Buffer): Cell[] {
  const cells: Cell[] = [];
  for (let at = 0; at < block.length; at += 4 + block.readUInt32BE(at)) {
    const rowEnd = at + ROW_AT + block.readUInt16BE(at + 12);
    const keyEnd = at + 12 + block.readUInt32BE(at + 4);
    const columnEnd = keyEnd - KEY_TAIL_BYTES;
    cells.push({
      row: block.subarray(at + ROW_AT, rowEnd),
      column: block.subarray(rowEnd, columnEnd),
      timestamp: block.readUIntBE(columnEnd + 2, 6),
      value: block.subarray(keyEnd, keyEnd + block.readUInt32BE(at + 8)),
    });
  }
  return cells;
}

export function columnOf(family: string, qualifier: string): Buffer {
  return Buffer.concat([Buffer.of(Buffer.byteLength(family)), Buffer.from(family + qualifier)]);
}

/** Builds what follows the row key in a Put's cell: the column, the timestamp and the type. */
export function putName(column: Buffer, timestamp: number): Buffer {
  const tail = Buffer.alloc(KEY_TAIL_BYTES, PUT);
  tail.writeBigInt64BE(BigInt(timestamp));
  return Buffer.concat([column, tail]);
}
