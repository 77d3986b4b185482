import type { Arena } from '../../batch/arena.js';
import { type BytesColumn, type Column, isPlain, knownStarts, stringColumn, textWidth } from '../../batch/batch.js';
import { oncePerList } from '../../util/text-list.js';
import { columnText } from './column-text.js';
import { RowAssembler, type RowPart } from './row-assembler.js';

/** It needs only the count of rows, so formats can use it too. */
export interface AssembledText {
  readonly column: BytesColumn;
  readonly fill: (rows: { count: number }) => void;
}

/** Joins literals and the text of other columns, which must be filled first. A null adds nothing. */
export function joinedText(arena: Arena, parts: readonly (string | Column)[]): AssembledText {
  const width = parts.reduce(
    (sum, part) => sum + (typeof part === 'string' ? Buffer.byteLength(part) : textWidth(part)),
    0,
  );
  const plain = parts.every(hasPlainCharacters) && parts.some((part) => typeof part === 'string' && part !== '');
  const pieces = parts.flatMap((part) =>
    typeof part === 'string' ? part : columnText(arena, part, { quote: '', nullText: '' }),
  );
  const first = parts.find((part) => part !== '');
  return assembledText(arena, pieces, width, plain, typeof first === 'object' ? knownStarts(first) : []);
}

/** A text column whose values are the parts end to end. */
export function assembledText(
  arena: Arena,
  parts: readonly RowPart[],
  width: number,
  plain: boolean,
  starts?: BytesColumn['starts'],
): AssembledText {
  const column = { ...stringColumn(arena, width, plain), starts };
  const assembler = new RowAssembler(arena, parts);
  const fill: AssembledText['fill'] = ({ count }) => {
    assembler.assemble(count, column.data, column.offsets);
    column.length = count;
  };
  return { column, fill };
}

const isPlainList = oncePerList(({ data }) => isPlain(data));

function hasPlainCharacters(part: string | Column): boolean {
  if (typeof part === 'string') return isPlain(Buffer.from(part));
  if (part.kind === 'dictionary') return isPlainList(part.entries);
  return part.kind !== 'bytes' || part.plain || part.type.name === 'binary';
}
