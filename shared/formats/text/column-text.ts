// Prints a column as one part of each row of text.

import type { Arena } from '../../batch/arena.js';
import {
  type BytesColumn,
  type Column,
  type DictionaryColumn,
  type FixedWidthColumn,
  fixedWidthValues,
  type ListedTexts,
  textWidth,
} from '../../batch/batch.js';
import { ByteBuffer } from '../../batch/byte-buffer.js';
import { float64Powers } from '../../batch/powers-of-ten.js';
import { longestText, oncePerList, type TextList, textCount } from '../../util/text-list.js';
import { type Piece, type RowPart, sequence, tailOf } from './row-assembler.js';

/** An escaper says how a format writes text that may hold anything. */
export interface Escaper {
  /** This is the style's number in kernels/escapes.ts. */
  readonly style: number;
  /** One byte becomes at most `growth` bytes, and at most `framing` bytes are put around a value. */
  readonly growth: number;
  readonly framing: number;
  /** This is set if even a `plain` column's values may need escaping. */
  readonly changesPlainText?: boolean;
}

export const ESCAPES = {
  csv: { style: 0, growth: 2, framing: 2 },
  csvAlwaysQuoted: { style: 1, growth: 2, framing: 2 },
  json: { style: 2, growth: 6, framing: 2 },
  lengthFirst: { style: 3, growth: 1, framing: 5 },
  csvNoFormulas: { style: 4, growth: 2, framing: 3, changesPlainText: true },
  csvAlwaysQuotedNoFormulas: { style: 5, growth: 2, framing: 3, changesPlainText: true },
} satisfies Record<string, Escaper>;

export interface TextStyle {
  /** The quote is put around values that need no escaping. */
  readonly quote: string;
  /** Without an escaper, text is copied as it is. */
  readonly escaper?: Escaper;
  readonly nullText: string;
}

export const UNQUOTED: TextStyle = { quote: '', nullText: '' };

export function columnText(arena: Arena, column: Column, style: TextStyle): RowPart[] {
  const parts = presentText(arena, column, style);
  return column.validity ? orNull(arena, parts, column.validity, style.nullText) : parts;
}

/** Prints a column as `columnText` does, for a caller that deals with the nulls itself. */
export function presentText(arena: Arena, column: Column, { quote, escaper }: TextStyle): RowPart[] {
  if (column.kind === 'dictionary') return [dictionaryText(arena, column, escaper)];
  if (column.kind !== 'bytes')
    return [quote, { maxBytes: textWidth(column), append: numberText(arena, column) }, quote];
  if (column.type.name === 'binary') return [quote, bytesText(arena, column, 2, arena.kernels.appendHex), quote];
  if (escaper && (!column.plain || escaper.changesPlainText)) return [escapedText(arena, column, escaper)];
  return [quote, bytesText(arena, column, 1, arena.kernels.appendBytes), quote];
}

function numberText(arena: Arena, column: FixedWidthColumn): Piece['append'] {
  const { kernels } = arena;
  const values = fixedWidthValues(arena, column).address;
  const using =
    (kernel: typeof kernels.appendInt32s): Piece['append'] =>
    (count, ends, tail) =>
      kernel(count, ends.byteOffset, tail, values);
  switch (column.kind) {
    case 'boolean':
      return using(kernels.appendBooleans);
    case 'int32':
      return using({ int32: kernels.appendInt32s, date: kernels.appendDates }[column.type.name]);
    case 'float32':
      return using(kernels.appendFloats);
    case 'float64': {
      const powers = arena.addressOfPowers(float64Powers());
      return (count, ends, tail) => kernels.appendDoubles(count, ends.byteOffset, tail, values, powers);
    }
    case 'int64': {
      const { type } = column;
      if (type.name === 'decimal')
        return (count, ends, tail) => kernels.appendDecimals(count, ends.byteOffset, tail, values, type.scale);
      const times = { epoch: kernels.appendInt64s, iso: kernels.appendIsoSeconds, 'iso-ms': kernels.appendIsoMillis };
      return using(type.name === 'int64' ? kernels.appendInt64s : times[type.text]);
    }
    case 'int128':
      return (count, ends, tail) => kernels.appendWideDecimals(count, ends.byteOffset, tail, values, column.type.scale);
  }
}

function measureOf(arena: Arena, { offsets }: BytesColumn, growth: number): Piece['measure'] {
  return (count, sizes) => arena.kernels.measureValues(count, sizes, offsets.byteOffset, growth);
}

function bytesText(arena: Arena, column: BytesColumn, growth: number, kernel: Arena['kernels']['appendBytes']): Piece {
  return {
    maxBytes: 0,
    measure: measureOf(arena, column, growth),
    append: (count, ends, tail) => kernel(count, ends.byteOffset, tail, column.data.address, column.offsets.byteOffset),
  };
}

export function escapedText(arena: Arena, column: BytesColumn | DictionaryColumn, escaper: Escaper): Piece {
  if (column.kind === 'dictionary') return dictionaryText(arena, column, escaper);
  if (column.listed) return dictionaryText(arena, column.listed, escaper);
  const { growth, framing, style } = escaper;
  const { data, offsets } = column;
  const append: Piece['append'] = (count, ends, tail) =>
    arena.kernels.appendEscaped(count, ends.byteOffset, tail, data.address, offsets.byteOffset, style);
  return { maxBytes: framing, measure: measureOf(arena, column, growth), append };
}

function dictionaryText(arena: Arena, { indices, entries }: ListedTexts, escaper: Escaper | undefined): Piece {
  const encoded = encodedEntries(arena, entries, escaper);
  const data = encoded.data.byteOffset;
  const offsets = encoded.offsets.byteOffset;
  return {
    maxBytes: longestText(encoded),
    append: (count, ends, tail) =>
      arena.kernels.appendEntries(count, ends.byteOffset, tail, indices.byteOffset, data, offsets),
  };
}

/** Gives a dictionary in the arena, escaped once for all the columns that share it. */
export function encodedEntries(arena: Arena, entries: TextList, escaper?: Escaper): TextList {
  const versions = arena.memo(entries, () => new Map<unknown, TextList>());
  const encoded =
    versions.get(escaper) ?? (escaper ? escapedEntries(arena, entries, escaper) : copyAll(arena, entries));
  versions.set(escaper, encoded);
  return encoded;
}

/** A larger dictionary is not worth a second copy. */
const MAX_REMEMBERED_BYTES = 2_000_000;
const escapedVersions = oncePerList(() => new Map<Escaper, TextList>());

/** Each table has its own arena, and many tables may draw from one dictionary, so a thread escapes it only once. */
function escapedEntries(arena: Arena, entries: TextList, escaper: Escaper): TextList {
  const known = escapedVersions(entries).get(escaper);
  if (known) return copyAll(arena, known);
  const escaped = escapeAll(arena, entries, escaper);
  if (escaped.data.length + escaped.offsets.byteLength <= MAX_REMEMBERED_BYTES)
    escapedVersions(entries).set(escaper, { data: new Uint8Array(escaped.data), offsets: escaped.offsets.slice() });
  return escaped;
}

function copyAll(arena: Arena, { data, offsets }: TextList): TextList {
  return { data: arena.copyOf(Uint8Array, data), offsets: arena.copyOf(Uint32Array, offsets) };
}

function escapeAll(arena: Arena, entries: TextList, { growth, framing, style }: Escaper): TextList {
  const count = textCount(entries);
  const source = arena.memo('entries to escape', () => new ByteBuffer(arena));
  const from = source.reserve(entries.data.length);
  source.bytes.set(entries.data);
  const out = new ByteBuffer(arena);
  // Most dictionaries need no more than their quotes.
  out.reserve(entries.data.length + 2 * count);
  const offsets = arena.allocate(Uint32Array, count + 1);
  for (let i = 0; i < count; i++) {
    const length = entries.offsets[i + 1] - entries.offsets[i];
    const base = out.reserve(offsets[i] + growth * length + framing, offsets[i]);
    offsets[i + 1] =
      (arena.kernels.writeEscaped(style, base + offsets[i], from + entries.offsets[i], length) >>> 0) - base;
  }
  return { data: out.bytes.subarray(0, offsets[count]), offsets };
}

/** Prints every row, then takes back what was printed for the nulls. No kernel has to know about them. */
export function orNull(arena: Arena, parts: RowPart[], validity: Uint8Array, nullText: string): RowPart[] {
  const { kernels } = arena;
  const before = arena.perRow(Uint32Array).byteOffset;
  const text = tailOf(arena, Buffer.from(nullText));
  const remember: Piece = { maxBytes: 0, append: (count, ends) => kernels.copy(before, ends.byteOffset, 4 * count) };
  const append: Piece['append'] = (count, ends, tail) =>
    kernels.replaceNulls(count, ends.byteOffset, tail, validity.byteOffset, before, text);
  return [remember, sequence(arena, parts), { maxBytes: nullText.length, append }];
}
