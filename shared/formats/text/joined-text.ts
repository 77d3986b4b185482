import type { Arena } from '../../batch/arena.js';
import { type BytesColumn, type Column, isPlain, knownStarts, stringColumn, textWidth } from '../../batch/batch.js';
import { sumOf } from '../../util/sum.js';
import { oncePerList } from '../../util/text-list.js';
import { columnText, UNQUOTED } from './column-text.js';
import { RowAssembler, type RowPart } from './row-assembler.js';

/** Filling needs only the count of rows, so formats can assemble text as well as fields. */
export interface AssembledText {
  readonly column: BytesColumn;
  readonly fill: (rows: { count: number }) => void;
}

/** Joins literals and the text of other columns, which must be filled first. A null adds nothing. */
export function joinedText(arena: Arena, parts: readonly (string | Column)[]): AssembledText {
  const pieces = parts.flatMap((part) => (typeof part === 'string' ? part : columnText(arena, part, UNQUOTED)));
  return assembledInto(joinedColumn(arena, parts), arena, pieces);
}

/** Gives an empty column for the joined text of these parts. */
export function joinedColumn(arena: Arena, parts: readonly (string | Column)[]): BytesColumn {
  const width = sumOf(parts, (part) => (typeof part === 'string' ? Buffer.byteLength(part) : textWidth(part)));
  const plain = parts.every(hasPlainCharacters) && parts.some((part) => typeof part === 'string' && part !== '');
  const first = parts.find((part) => part !== '');
  return { ...stringColumn(arena, width, plain), starts: typeof first === 'object' ? knownStarts(first) : [] };
}

export function assembledText(arena: Arena, parts: readonly RowPart[], width = 0, plain = false): AssembledText {
  return assembledInto(stringColumn(arena, width, plain), arena, parts);
}

function assembledInto(column: BytesColumn, arena: Arena, parts: readonly RowPart[]): AssembledText {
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
