// Fills a field from its rule's expression tree, and has the evaluator do the rows that the tree leaves to it.

import {
  type BytesColumn,
  type Column,
  type ColumnWriter,
  type FixedWidthColumn,
  withRange,
} from '../../batch/batch.js';
import type { Value } from '../../batch/value.js';
import { Invalid } from '../../util/problems.js';
import { packTexts } from '../../util/text-list.js';
import { ColumnReader } from '../expressions/columns.js';
import { convertVectors } from '../expressions/conversions.js';
import { type StoredResults, storeResults } from '../expressions/results.js';
import { type Operation, TreeBuilder } from '../expressions/tree-builder.js';
import type { ColumnFiller, FieldContext } from '../field-type.js';
import { operators } from '../formula/operators.js';
import type { Rows } from '../rows.js';
import { utf8Patcher } from '../utf8-writer.js';
import type { Present, ValueType } from '../value-types.js';
import type { Branches } from './branches.js';
import { longestValue } from './choice.js';
import type { Evaluator } from './evaluator.js';

type Results = readonly (Present | null)[];

/** A tree that left most of a batch to the evaluator is wasted work, so it is not tried for a while. */
const FEWEST_ROWS_TO_JUDGE = 100;
const SKIPPED_BATCHES = 15;

/** `results` has the converted result of each branch, and `evaluator` gives the value of a row that takes none. */
export function evaluatedField(
  branches: Branches,
  results: Results,
  evaluator: Evaluator,
  type: ValueType,
  { arena, rowLimit, evaluatesEachRow }: FieldContext,
): ColumnFiller {
  const writer = type.writer(arena, Math.max(evaluator.width, longestValue(results)));
  const nullable = evaluator.mayGiveNull || (!type.isText && evaluator.mayGiveNothing) || results.includes(null);
  const column = { ...writer.column, validity: nullable ? arena.perRow(Uint8Array) : undefined };
  if (column.kind === 'bytes' && type.isText)
    column.starts = [packTexts(results.map((result) => String(result ?? ''))), ...(evaluator.starts ?? [])];
  const convert = (value: Value | undefined): Present | null => {
    if (value !== undefined && value !== null) return type.convert(value);
    if (type.isText && value === undefined) return '';
    if (nullable) return null;
    throw new Invalid('the formula gave no value. Set each variable on every path.');
  };

  /** This writes the rows that are evaluated now, which are those of `chosen` or else all. */
  let target = writer;
  let chosen: Uint8Array | undefined;
  const store = (index: number, value: Present | null): void => {
    if (column.validity) column.validity[index] = value === null ? 0 : 1;
    target.put(index, value ?? type.blank);
  };
  const evaluateRows = evaluator.loop({
    settle: (index) => {
      if (chosen?.[index] === 0) return true;
      const branch = branches.of(index);
      if (branch < results.length) store(index, results[branch]);
      return branch < results.length;
    },
    accept: (index, value) => store(index, convert(value)),
  });

  const build = (): StoredResults | undefined => {
    const tree = new TreeBuilder(arena, rowLimit);
    const reader = new ColumnReader(tree);
    const conversion: Operation = {
      call: (value) => convert(operators.single(value)),
      onVectors: (_tree, node) => convertVectors(tree, node, column.type),
      isCheap: column.kind !== 'bytes',
    };
    const values = branches.expression(tree, reader, results, () =>
      tree.apply(conversion, evaluator.expression(tree, reader)),
    );
    return storeResults(tree, values, column as FixedWidthColumn | BytesColumn);
  };
  const stored = evaluatesEachRow || type.isHashed ? undefined : build();
  const patcher = column.kind === 'bytes' ? (utf8Patcher(arena, column) as ColumnWriter<Present>) : writer;
  let batchesToSkip = 0;
  const fill = (rows: Rows): void => {
    evaluator.prepare?.(rows);
    const triesTree = stored && batchesToSkip === 0;
    const left = triesTree ? stored.fill(rows) : rows.count;
    if (left === 0) return;
    chosen = left > rows.count / 2 ? undefined : stored?.fallback;
    if (!triesTree) batchesToSkip--;
    else if (!chosen && rows.count >= FEWEST_ROWS_TO_JUDGE) batchesToSkip = SKIPPED_BATCHES;
    target = chosen ? patcher : writer;
    target.begin?.(rows.count);
    evaluateRows(rows);
    target.finish?.();
  };
  return { column: withFacts(column, stored), fill, holdsNumbers: evaluator.givesNumbers && results.length === 0 };
}

/** Adds what the tree knows of its values, for later rules and for the encoders. */
function withFacts(column: Column, { range, listed }: Partial<StoredResults> = {}): Column {
  if (column.kind === 'bytes') return { ...column, listed };
  return range && (column.kind === 'int32' || column.kind === 'int64')
    ? withRange(column, [range.min + 0, range.max + 0])
    : column;
}
