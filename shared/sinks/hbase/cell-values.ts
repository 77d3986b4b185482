import type { Arena } from '../../batch/arena.js';
import { type BytesColumn, type Column, fixedWidthValues } from '../../batch/batch.js';
import { storedType } from '../../formats/stored-type.js';
import { presentText, UNQUOTED } from '../../formats/text/column-text.js';
import { type AssembledText, assembledText } from '../../formats/text/joined-text.js';
import { type Piece, type RowPart, rowByRow } from '../../formats/text/row-assembler.js';
import type { DecimalType } from '../../schema/data-type.js';

/** Gives a column's values as HBase's `Bytes.toBytes` gives them. Dates are text, as in the Java tool. */
export function cellValues(arena: Arena, column: Column): AssembledText {
  return column.kind === 'bytes' ? { column, fill: () => {} } : assembledText(arena, valueParts(arena, column));
}

function valueParts(arena: Arena, column: Exclude<Column, BytesColumn>): RowPart[] {
  const type = storedType(column, {});
  if (column.kind === 'dictionary' || type.name === 'string') return presentText(arena, column, UNQUOTED);
  const { address, width } = fixedWidthValues(arena, column);
  const bigEndian: Piece['append'] = (count, ends, tail) =>
    arena.kernels.appendBigEndian(count, ends.byteOffset, tail, address, width);
  if (column.kind === 'boolean')
    return [
      { maxBytes: 1, append: rowByRow(arena, (i, at) => arena.bytes.writeUInt8(column.values[i] ? 0xff : 0, at)) },
    ];

  return [type.name === 'decimal' ? bigDecimal(arena, address, width, type) : { maxBytes: width, append: bigEndian }];
}

/** Writes the scale in four bytes, and then the unscaled value in the fewest that keep its sign. */
function bigDecimal(arena: Arena, address: number, width: number, { scale }: DecimalType): RowPart {
  const append = rowByRow(arena, (i, start) => {
    const { bytes } = arena;
    const lowest = address + width * i;
    let top = lowest + width - 1;
    while (top > lowest && bytes[top] === (bytes[top - 1] & 0x80 ? 0xff : 0)) top--;
    let at = bytes.writeInt32BE(scale, start);
    while (top >= lowest) bytes[at++] = bytes[top--];
    return at;
  });
  return { maxBytes: 4 + width, append };
}
