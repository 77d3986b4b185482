import type { Arena } from '../../batch/arena.js';
import { type Column, type ColumnWriter, dictionaryColumn, fixedWidthValues, withRange } from '../../batch/batch.js';
import { parseDecimal } from '../../util/numbers.js';
import { blaming, Invalid, quoted } from '../../util/problems.js';
import { packTexts } from '../../util/text-list.js';
import { rangeOf } from '../expressions/numbers.js';
import type { ColumnFiller, FieldContext } from '../field-type.js';
import { listPicker, type Picker, weightedPicker } from '../picker.js';
import type { Present, ValueType } from '../value-types.js';

export function possibleValues(
  plain: readonly string[],
  asWritten: readonly [string, string][],
  type: ValueType,
  context: FieldContext,
): ColumnFiller {
  // Tools reorder the keys of an object, and that must not change the rows.
  const weighted = [...new Map(asWritten)].sort(([a], [b]) => (a < b ? -1 : 1));
  const values = [
    ...blaming('possible_values', () => plain.map((text) => type.convert(text))),
    ...blaming('possible_values_weighted', () => weighted.map(([text]) => type.convert(text))),
  ];
  if (weighted.length < asWritten.length)
    context.warn('a value has two weights; the last one counts.', 'possible_values_weighted');
  if (weighted.length === 0) {
    const choices = context.distinct ? [...new Map(values.map((value) => [String(value), value])).values()] : values;
    return chosenValues(choices, listPicker(context, choices.length), type, context.arena);
  }
  const weights = blaming('possible_values_weighted', () => checkedWeights(plain.length, weighted));
  return chosenValues(values, weightedPicker(context, weights), type, context.arena);
}

function checkedWeights(plainCount: number, weighted: readonly [string, string][]): number[] {
  const given = weighted.map(([value, text]) => {
    const weight = parseDecimal(text);
    if (weight < 0 || weight > 1e18) throw new Invalid(`${quoted(value)} weighs ${text}. A weight is from 0 to 1e18.`);
    return weight;
  });
  const weights = Array.from({ length: plainCount }, () => 1).concat(given);
  if (!weights.some((weight) => weight > 0)) throw new Invalid('every weight is zero. Give at least one above zero.');
  return weights;
}

export function chosenValues(
  values: readonly (Present | null)[],
  pick: Picker,
  type: ValueType,
  arena: Arena,
): ColumnFiller {
  const indices = arena.perRow(Uint32Array);
  if (type.isText) {
    const column = dictionaryColumn(indices, packTexts(values.map((value) => String(value ?? ''))));
    return { column, fill: (rows) => pick(rows, indices) };
  }
  const writer = type.writer(arena, longestValue(values));
  const stored = values.map((value) => value ?? type.blank);
  const validity = values.includes(null) ? arena.perRow(Uint8Array) : undefined;
  const column = { ...writer.column, validity };
  if (column.kind === 'bytes') column.mayHaveNoBytes &&= values.includes('');
  const storeValues = valueStore(arena, writer, stored, indices);
  const presence =
    validity &&
    arena.copyOf(
      Uint8Array,
      values.map((value) => Number(value !== null)),
    );
  const fill: ColumnFiller['fill'] = (rows) => {
    pick(rows, indices);
    storeValues(rows.count);
    if (presence)
      arena.kernels.gatherValues(rows.count, validity.byteOffset, indices.byteOffset, presence.byteOffset, 1);
  };
  return { column: withRangeOf(column, stored), fill };
}

/** Values of one width are written once, into a table that the rows copy from. */
function valueStore(
  arena: Arena,
  writer: ColumnWriter<Present>,
  values: readonly Present[],
  indices: Uint32Array,
): (count: number) => void {
  const { column } = writer;
  if (column.kind === 'bytes' || column.kind === 'dictionary') {
    return (count) => {
      for (let i = 0; i < count; i++) writer.put(i, values[indices[i]]);
      writer.finish?.();
    };
  }
  const { address, width } = fixedWidthValues(arena, column);
  const table = arena.allocate(Uint8Array, width * values.length).byteOffset;
  values.forEach((value, n) => {
    writer.put(0, value);
    arena.kernels.copy(table + width * n, address, width);
  });
  return (count) => arena.kernels.gatherValues(count, address, indices.byteOffset, table, width);
}

function withRangeOf(column: Column, values: readonly Present[]): Column {
  if (column.kind !== 'int32' && column.kind !== 'int64') return column;
  const { min, max } = rangeOf(values.map((value) => Number(value) + 0));
  return withRange(column, [min, max]);
}

export function longestValue(values: readonly (Present | null)[]): number {
  return values.reduce<number>((longest, value) => Math.max(longest, Buffer.byteLength(String(value))), 0);
}
