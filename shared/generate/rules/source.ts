// Reads the column of an injection or a link, for a field that converts it or has conditions before it.

import { type Column, knownStarts, textWidth } from '../../batch/batch.js';
import { textReader, valueReader } from '../../batch/value.js';
import { Invalid } from '../../util/problems.js';
import { hasEmptyText } from '../../util/text-list.js';
import { always, constant } from '../expressions/expression.js';
import { byteLengths } from '../expressions/texts.js';
import type { Operation } from '../expressions/tree-builder.js';
import type { ColumnFiller } from '../field-type.js';
import type { Evaluator } from './evaluator.js';

/** Empty text is no value. */
const UNLESS_EMPTY: Operation = {
  call: (value) => (value === '' ? undefined : value),
  onVectors: (tree, node) =>
    node.type === 'text' ? tree.choose(always(byteLengths(node)), always(node), constant(undefined)) : node,
  isCheap: true,
};

/** `parts` are the fields that an injection joins. */
export function sourceEvaluator(source: ColumnFiller, parts: readonly ColumnFiller[], isForText: boolean): Evaluator {
  const { column } = source;
  // As a double, a wide decimal would lose digits.
  const needsText = isForText || column.type.name === 'decimal';
  const read = needsText ? textReader(column) : valueReader(column);
  return {
    prepare: source.fill,
    loop:
      ({ settle, accept }) =>
      (rows) => {
        let i = 0;
        try {
          for (; i < rows.count; i++) {
            if (settle(i)) continue;
            const value = column.validity?.[i] === 0 ? null : read(i);
            accept(i, value === '' ? undefined : value);
          }
        } catch (error) {
          throw error instanceof Invalid ? rows.blame(i, error) : error;
        }
      },
    expression: (tree, reader) => {
      const values = needsText ? reader.textsOrNull(column) : reader.values(column);
      return isForText ? values : tree.apply(UNLESS_EMPTY, values);
    },
    width: textWidth(column),
    mayGiveNothing:
      mayBeEmpty(column) && (column.kind === 'dictionary' || parts.every((part) => mayBeEmpty(part.column))),
    mayGiveNull: column.validity !== undefined,
    givesNumbers: false,
    starts: knownStarts(column),
  };
}

function mayBeEmpty(column: Column): boolean {
  if (column.kind === 'dictionary') return hasEmptyText(column.entries);
  return column.validity !== undefined || (column.kind === 'bytes' && !column.plain);
}
