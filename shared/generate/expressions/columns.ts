// Reads columns as the leaves of an expression tree.

import type { Arena } from '../../batch/arena.js';
import {
  type BytesColumn,
  type Column,
  type DictionaryColumn,
  type FixedWidthColumn,
  type Int32Column,
  type Int64Column,
  type Int128Column,
  type ListedTexts,
  listedTexts,
  textWidth,
} from '../../batch/batch.js';
import { floatsAsPrinted } from '../../batch/scalar-text.js';
import { presentText, UNQUOTED } from '../../formats/text/column-text.js';
import type { RowPart } from '../../formats/text/row-assembler.js';
import { allTexts, textCount } from '../../util/text-list.js';
import { type Booleans, not, TRUE } from './booleans.js';
import { always, constant, type Expression, restricted, type Typed } from './expression.js';
import { type Key, type List, listOf, type Operand } from './lists.js';
import { INT64_RANGE, safeOrLong } from './longs.js';
import { ANY_NUMBER, divide, type Numbers, number, numbers, type Range, selectNumbers, wholeRange } from './numbers.js';
import { byteLengths, lookUpTexts, spansOf, type Texts, textsOfPart, textsOfSpans } from './texts.js';
import { MAX_TEXT_BYTES, type TreeBuilder } from './tree-builder.js';
import { filledVector, kernelVector, type Vector } from './vector.js';

const INT32_RANGE = wholeRange(-(2 ** 31), 2 ** 31 - 1);
const FLOAT32_RANGE: Range = { min: -3.5e38, max: 3.5e38, isWhole: false };
/** 10^22 is the last power of ten that a double holds exactly. */
export const MAX_EXACT_SCALE = 22;
const SHORT_TEXT_BYTES = 128;

/** A reader makes each leaf once, however often the rule uses it. */
export class ColumnReader {
  private readonly leaves = new Map<unknown, Map<string, unknown>>();

  constructor(private readonly tree: TreeBuilder) {}

  /** Reads as `valueReader` does. */
  values(column: Column): Expression {
    return this.once(column, 'values', () => {
      const list = this.list(column, undefined, null);
      if (list) return always(list);
      const isLong = column.kind === 'int64' && column.type.name === 'int64';
      const present = isLong
        ? safeOrLong(this.integers(column), filledVector(column.limbs))
        : this.presentValues(column);
      return this.orNull(column, present);
    });
  }

  /** Reads as `textReader` does, so a null is empty text. */
  texts(column: Column): Expression {
    return this.once(column, 'texts', () => this.textsOr('', column));
  }

  textsOrNull(column: Column): Expression {
    return this.once(column, 'texts or null', () => this.textsOr(null, column));
  }

  isPresent({ validity }: Column): Booleans {
    return validity ? this.once(validity, 'mask', () => ({ type: 'boolean', vector: filledVector(validity) })) : TRUE;
  }

  orNull(column: Column, values: Typed | Expression | undefined): Expression {
    if (!values) return this.tree.giveUp();
    const present = this.isPresent(column);
    return [
      ...restricted('type' in values ? always(values) : values, present),
      ...restricted(constant(null), not(present)),
    ];
  }

  /** Gives the stored integers, as the nearest doubles. */
  integers(column: Int32Column | Int64Column | Int128Column): Numbers {
    return this.once(column, 'integers', () => {
      if (column.kind === 'int128')
        return numbers(kernelVector('numbersOfInt128s', [filledVector(column.limbs)]), ANY_NUMBER);
      const range = column.range && wholeRange(column.range.min, column.range.max);
      return column.kind === 'int32'
        ? numbers(kernelVector('numbersOfInt32s', [filledVector(column.values)]), range ?? INT32_RANGE)
        : numbers(kernelVector('numbersOfInt64s', [filledVector(column.limbs)]), range ?? INT64_RANGE);
    });
  }

  private once<T>(source: unknown, purpose: string, read: () => T): T {
    const known = this.leaves.get(source) ?? new Map<string, unknown>();
    this.leaves.set(source, known);
    if (!known.has(purpose)) known.set(purpose, this.tree.everywhere(read));
    return known.get(purpose) as T;
  }

  /** Reads a column that has a list of texts, unless that is too long. `given` are other values for those texts. */
  list(column: Column, given: readonly Operand[] | undefined, ifNull: Operand): List | undefined {
    const listed = listedTexts(column);
    if (!listed || !this.tree.takeEntries(textCount(listed.entries))) return undefined;
    const values = given ?? allTexts(listed.entries);
    // A link has the indices of the field that it reads, so the two share a key.
    const key = this.once(column.validity ?? listed.indices, `key ${listed.indices.byteOffset}`, (): Key => {
      const position = positionsOf(listed);
      if (!column.validity) return { position, size: values.length };
      return {
        position: selectNumbers(this.isPresent(column), position, number(values.length)),
        size: values.length + 1,
      };
    });
    return listOf([key], column.validity ? [...values, ifNull] : values);
  }

  private presentValues(column: Column): Typed | undefined {
    const { type } = column;
    switch (column.kind) {
      case 'boolean':
        return this.once(column, 'mask', (): Booleans => ({ type: 'boolean', vector: filledVector(column.values) }));
      case 'float32':
        return numbers(printedFloats(column.values), FLOAT32_RANGE);
      case 'float64':
        return numbers(filledVector(column.values), ANY_NUMBER);
      case 'int32':
      case 'int64':
      case 'int128': {
        if (type.name === 'date' || (type.name === 'timestamp' && type.text === 'iso')) return printedColumn(column);
        const whole = this.tree.requireSafe(this.integers(column));
        if (type.name !== 'decimal' || type.scale === 0) return whole;
        return type.scale <= MAX_EXACT_SCALE ? divide(whole, number(Number(`1e${type.scale}`))) : undefined;
      }
      case 'bytes':
      case 'dictionary':
        return this.storedTexts(column);
    }
  }

  private textsOr(ifNull: Operand, column: Column): Expression {
    const list = this.list(column, undefined, ifNull);
    if (list) return always(list);
    const printed = this.presentTexts(column);
    return printed
      ? this.tree.choose(always(this.isPresent(column)), always(printed), constant(ifNull))
      : this.tree.giveUp();
  }

  private presentTexts(column: Column): Texts | List | undefined {
    if (column.kind === 'bytes' || column.kind === 'dictionary') return this.storedTexts(column);
    // The text of a boolean or a small integer is a list too.
    const isSimple = column.type.name === 'int32' || column.type.name === 'boolean';
    const listed = isSimple && this.tree.forEachEntry(String, [this.presentValues(column)!]);
    return listed || printedColumn(column);
  }

  /** A value may be longer than its column's width, so a row with a far longer one is left to the evaluator. */
  private storedTexts(column: BytesColumn | DictionaryColumn): Texts | undefined {
    return this.once(column, 'stored texts', () => {
      const maxBytes = Math.max(SHORT_TEXT_BYTES, 2 * textWidth(column));
      if (maxBytes > MAX_TEXT_BYTES) return undefined;
      if (column.kind === 'dictionary') return lookUpTexts(positionsOf(column), column.entries);
      const isBinary = column.type.name === 'binary';
      const spans = isBinary ? spansOf(printedColumn(column)) : spansOfBytes(column);
      const lengths = byteLengths(textsOfSpans(spans, { maxBytes: 2 ** 31, isAscii: false }));
      this.tree.requireBetween(lengths, 0, maxBytes);
      return textsOfSpans(kernelVector('shortenSpans', [spans], maxBytes), { maxBytes, isAscii: isBinary });
    });
  }
}

function positionsOf({ indices, entries }: ListedTexts): Numbers {
  return numbers(kernelVector('numbersOfInt32s', [filledVector(indices)]), wholeRange(0, textCount(entries) - 1));
}

function printedColumn(column: FixedWidthColumn | BytesColumn): Texts {
  const pieces = (arena: Arena): RowPart[] => presentText(arena, column, UNQUOTED);
  return textsOfPart({ inputs: [], pieces, maxBytes: textWidth(column), isAscii: true });
}

function printedFloats(values: Float32Array): Vector {
  return {
    inputs: [],
    bind: ({ arena, out }) => {
      const printed = new Float64Array(arena.bytes.buffer, out, arena.capacity);
      return ({ count }) => floatsAsPrinted(arena, count, values, printed);
    },
  };
}

function spansOfBytes({ data, offsets }: BytesColumn): Vector {
  return {
    inputs: [],
    bind:
      ({ arena, out }) =>
      ({ count }) =>
        arena.kernels.spansOfBytes(count, data.address, offsets.byteOffset, out),
  };
}
