import { isAscii } from 'node:buffer';
import type { Arena } from '../../batch/arena.js';
import type { BytesColumn, Float32Column } from '../../batch/batch.js';
import { floatsAsPrinted } from '../../batch/scalar-text.js';
import { narrow, nullWhereInvalid, textReader, type Value, type ValueReader, valueReader } from '../../batch/value.js';
import { isNumeric, isToMilliseconds } from '../../schema/data-type.js';
import { isDecimal } from '../../util/numbers.js';
import { allTexts, oncePerList } from '../../util/text-list.js';
import type { ColumnReader } from '../expressions/columns.js';
import { asNumbers } from '../expressions/conversions.js';
import { always, type Expression } from '../expressions/expression.js';
import { areEqual } from '../expressions/text-operations.js';
import { literalText, type Texts } from '../expressions/texts.js';
import type { Operation, TreeBuilder } from '../expressions/tree-builder.js';
import type { ColumnFiller } from '../field-type.js';

export interface FormulaInput {
  readonly value: ValueReader;
  readonly text: (index: number) => string;
  readonly numeric: boolean;
  /** Call it for each batch, before the readers. */
  readonly load?: (count: number) => void;
}

/** Past this width, a row's text costs little more to decode alone. */
const WIDEST_DECODED_TOGETHER = 256;

/**
 * The Java tools paste a field's text into the code, so text that is always a number or a boolean acts as one.
 * That is decided for the whole column, never value by value.
 */
export function formulaInput({ column, holdsNumbers }: ColumnFiller, arena: Arena): FormulaInput {
  const { type, validity } = column;
  if (column.kind === 'dictionary') {
    const { entries, numeric } = entryValues(column.entries);
    const { indices } = column;
    return { value: nullWhereInvalid((i) => entries[indices[i]], validity), text: textReader(column), numeric };
  }
  if (column.kind === 'float32') return floatInput(column, arena);
  if (column.kind === 'bytes' && type.name === 'string') {
    const { text: read, load } = decodedTexts(column);
    const value = nullWhereInvalid(holdsNumbers ? (i) => numberOrEmpty(read(i)) : read, validity);
    return { value, text: validity ? (i) => (validity[i] ? read(i) : '') : read, numeric: Boolean(holdsNumbers), load };
  }
  return { value: valueReader(column), text: textReader(column), numeric: isNumeric(type) || isToMilliseconds(type) };
}

/** Reads a field for an expression tree, as `formulaInput` reads it for the evaluator. */
export function formulaLeaf(
  { column, holdsNumbers }: ColumnFiller,
  tree: TreeBuilder,
  reader: ColumnReader,
): Expression {
  if (column.kind !== 'dictionary')
    return holdsNumbers ? tree.apply(PARSE, reader.values(column)) : reader.values(column);
  const { entries, numeric } = entryValues(column.entries);
  const listed = reader.list(column, entries, null);
  if (listed) return always(listed);
  if (typeof entries[0] === 'boolean') return tree.apply(IS_TRUE, reader.values(column));
  return numeric ? tree.apply(PARSE, reader.values(column)) : reader.values(column);
}

const PARSE: Operation = {
  call: (text) => (text === null ? null : numberOrEmpty(text as string)),
  onVectors: asNumbers,
};
const IS_TRUE: Operation = {
  call: (text) => (text === null ? null : text === 'true'),
  onVectors: (_tree, texts) => areEqual(texts as Texts, literalText('true')),
};

function floatInput(column: Float32Column, arena: Arena): FormulaInput {
  const { values, validity } = column;
  const printed = arena.perRow(Float64Array);
  return {
    value: nullWhereInvalid((i) => printed[i], validity),
    text: textReader(column),
    numeric: true,
    load: (count) => floatsAsPrinted(arena, count, values, printed),
  };
}

/** A batch that is all ASCII is decoded in one call, and cut up. */
function decodedTexts({ data, offsets }: BytesColumn): Required<Pick<FormulaInput, 'text' | 'load'>> {
  let all: string | undefined;
  return {
    text: (i) => all?.slice(offsets[i], offsets[i + 1]) ?? data.bytes.toString('utf8', offsets[i], offsets[i + 1]),
    load: (count) => {
      const bytes = data.bytes.subarray(0, offsets[count]);
      all = bytes.length <= WIDEST_DECODED_TOGETHER * count && isAscii(bytes) ? bytes.toString('latin1') : undefined;
    },
  };
}

const entryValues = oncePerList((list): { entries: readonly Value[]; numeric: boolean } => {
  const texts = allTexts(list);
  if (texts.every((text) => isDecimal(text) && !/^-?0\d|^\+/.test(text)))
    return { entries: texts.map(numberOf), numeric: true };
  const areBooleans = texts.every((text) => text === 'true' || text === 'false');
  return { entries: areBooleans ? texts.map((text) => text === 'true') : texts, numeric: false };
});

function numberOf(text: string): number | bigint {
  return /^-?\d{16,}$/.test(text) ? narrow(BigInt(text)) : Number(text);
}

function numberOrEmpty(text: string): Value {
  return text === '' ? text : numberOf(text);
}
