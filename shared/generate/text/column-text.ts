import { longestText, type TextList, textCount } from '../../model/text-list.js';
import {
  type BytesColumn,
  type Column,
  type DictionaryColumn,
  type Int64Column,
  int64AsNumber,
  textWidth,
} from '../batch.js';
import { ByteBuffer, copyWords } from '../byte-buffer.js';
import { writeIsoDate, writeIsoSeconds } from './calendar.js';
import { hexPairs, writeDecimal, writeInt32, writeInt64, writeUint31 } from './digits.js';
import { writeFloat32 } from './float.js';
import { joinLiterals, LONGEST_LOOPED_COPY, type Piece, type RowSlots } from './row-assembler.js';
import { asciiWord, writeUtf8 } from './utf8.js';

/** How a format writes text that may hold anything. */
export interface Escaper {
  /** The most bytes that one byte can become. Two more are allowed for quotes. */
  readonly growth: number;
  /** Writes `source[from..to]` at `at`, and gives the position after it. */
  readonly write: (source: Uint8Array, from: number, to: number, out: Uint8Array, at: number) => number;
}

export interface TextStyle {
  /** Put around values that need no escaping. */
  readonly quote: string;
  /** Without one, text is copied as it is. */
  readonly escaper?: Escaper;
  readonly nullText: string;
}

/** The parts that print a column in a row. */
export function columnText(column: Column, style: TextStyle): (Piece | string)[] {
  const parts = presentText(column, style);
  return column.validity ? [orNull(joinLiterals(parts), column.validity, style.nullText)] : parts;
}

function presentText(column: Column, { quote, escaper }: TextStyle): (Piece | string)[] {
  if (column.kind === 'dictionary') return [dictionaryText(column, escaper)];
  if (column.kind !== 'bytes') return [quote, { maxBytes: textWidth(column), append: numberAppender(column) }, quote];
  if (column.logical.name === 'binary') return [quote, hexText(column), quote];
  return escaper && !column.plain ? [escapedText(column, escaper)] : [quote, copiedText(column), quote];
}

const BOOLEAN_WORDS = Int32Array.of(asciiWord('fals'), asciiWord('true'));

// Each kind has a loop of its own, so that the engine inlines its writer there.
function numberAppender(column: Exclude<Column, BytesColumn | DictionaryColumn>): Piece['append'] {
  if (column.kind === 'int64') return int64Appender(column);
  const { values } = column;
  if (column.kind === 'boolean') {
    return ({ count, view, ends }) => {
      for (let i = 0; i < count; i++) {
        const at = ends[i];
        view.setInt32(at, BOOLEAN_WORDS[values[i]], true);
        view.setUint8(at + 4, 0x65);
        ends[i] = at + 5 - values[i];
      }
    };
  }
  if (column.kind === 'float32') {
    return ({ count, view, ends }) => {
      for (let i = 0; i < count; i++) ends[i] = writeFloat32(view, ends[i], values[i]);
    };
  }
  if (column.kind === 'float64') {
    return ({ count, bytes, ends }) => {
      for (let i = 0; i < count; i++) ends[i] = writeUtf8(bytes, ends[i], String(values[i]));
    };
  }
  if (column.logical.name === 'date') {
    return ({ count, view, ends }) => {
      for (let i = 0; i < count; i++) ends[i] = writeIsoDate(view, ends[i], values[i]);
    };
  }
  return ({ count, view, ends }) => {
    for (let i = 0; i < count; i++) ends[i] = writeInt32(view, ends[i], values[i]);
  };
}

function int64Appender({ lanes, logical }: Int64Column): Piece['append'] {
  if (logical.name === 'decimal') {
    return ({ count, view, ends }) => {
      for (let i = 0; i < count; i++)
        ends[i] = writeDecimal(view, ends[i], lanes[2 * i], lanes[2 * i + 1], logical.scale);
    };
  }
  if (logical.name === 'timestamp' && logical.text === 'iso') {
    return ({ count, view, ends }) => {
      for (let i = 0; i < count; i++) ends[i] = writeIsoSeconds(view, ends[i], int64AsNumber(lanes, i));
    };
  }
  return ({ count, view, ends }) => {
    for (let i = 0; i < count; i++) {
      const low = lanes[2 * i];
      const high = lanes[2 * i + 1];
      ends[i] = high === 0 && low >= 0 ? writeUint31(view, ends[i], low) : writeInt64(view, ends[i], low, high);
    }
  };
}

function measureBytes({ offsets }: BytesColumn, growth: number): Piece['measure'] {
  return (sizes, count) => {
    for (let i = 0; i < count; i++) sizes[i] += growth * (offsets[i + 1] - offsets[i]);
  };
}

function copiedText(column: BytesColumn): Piece {
  const { data, offsets } = column;
  const append = ({ count, view, bytes, ends }: RowSlots): void => {
    const source = data.view;
    for (let i = 0; i < count; i++) {
      const start = offsets[i] | 0;
      const length = (offsets[i + 1] - start) | 0;
      if (length > 4 * LONGEST_LOOPED_COPY) ends[i] += data.bytes.copy(bytes, ends[i], start, start + length);
      else ends[i] = copyWords(source, start, length, view, ends[i]);
    }
  };
  return { maxBytes: 0, measure: measureBytes(column, 1), append };
}

function escapedText(column: BytesColumn, { growth, write }: Escaper): Piece {
  const { data, offsets } = column;
  const append = ({ count, bytes, ends }: RowSlots): void => {
    for (let i = 0; i < count; i++) ends[i] = write(data.bytes, offsets[i], offsets[i + 1], bytes, ends[i]);
  };
  return { maxBytes: 2, measure: measureBytes(column, growth), append };
}

const UPPER_HEX = hexPairs('0123456789ABCDEF');

function hexText(column: BytesColumn): Piece {
  const { data, offsets } = column;
  const append = ({ count, view, ends }: RowSlots): void => {
    const source = data.bytes;
    for (let i = 0; i < count; i++) {
      const start = offsets[i] | 0;
      const length = (offsets[i + 1] - start) | 0;
      const at = ends[i];
      for (let done = 0; done < length; done += 2) {
        view.setInt32(
          at + 2 * done,
          UPPER_HEX[source[start + done]] | (UPPER_HEX[source[start + done + 1]] << 16),
          true,
        );
      }
      ends[i] = at + 2 * length;
    }
  };
  return { maxBytes: 0, measure: measureBytes(column, 2), append };
}

function dictionaryText({ indices, entries }: DictionaryColumn, escaper: Escaper | undefined): Piece {
  const encoded = escaper ? escapeAll(entries, escaper) : entries;
  const source = ByteBuffer.of(encoded.data).view;
  const { offsets } = encoded;
  const longest = longestText(encoded);
  // Copying a short entry's full width every time is quicker than a loop whose end cannot be predicted.
  const appendShort = ({ count, view, ends }: RowSlots): void => {
    for (let i = 0; i < count; i++) {
      const start = offsets[indices[i]] | 0;
      const at = ends[i];
      copyWords(source, start, longest, view, at);
      ends[i] = at + offsets[indices[i] + 1] - start;
    }
  };
  const appendAny = ({ count, view, ends }: RowSlots): void => {
    for (let i = 0; i < count; i++) {
      const start = offsets[indices[i]] | 0;
      ends[i] = copyWords(source, start, (offsets[indices[i] + 1] - start) | 0, view, ends[i]);
    }
  };
  return { maxBytes: longest, append: longest <= 16 ? appendShort : appendAny };
}

function escapeAll(entries: TextList, { growth, write }: Escaper): TextList {
  const out = new ByteBuffer();
  const offsets = new Uint32Array(entries.offsets.length);
  for (let i = 0; i < textCount(entries); i++) {
    const [from, to] = [entries.offsets[i], entries.offsets[i + 1]];
    out.reserve(offsets[i] + growth * (to - from) + 2);
    offsets[i + 1] = write(entries.data, from, to, out.bytes, offsets[i]);
  }
  return { data: out.bytes.subarray(0, offsets[textCount(entries)]), offsets };
}

/** Prints every row, then takes back what was printed for the nulls. No kernel has to know about them. */
function orNull(pieces: Piece[], validity: Uint8Array, nullText: string): Piece {
  const before = new Int32Array(validity.length);
  return {
    maxBytes: pieces.reduce((sum, piece) => sum + piece.maxBytes, nullText.length),
    measure: (sizes, count) => {
      for (const piece of pieces) piece.measure?.(sizes, count);
    },
    append: (slots) => {
      const { count, bytes, ends } = slots;
      before.set(ends.subarray(0, count));
      for (const piece of pieces) piece.append(slots);
      for (let i = 0; i < count; i++) if (!validity[i]) ends[i] = writeUtf8(bytes, before[i], nullText);
    },
  };
}
