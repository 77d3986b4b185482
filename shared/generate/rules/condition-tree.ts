// Builds the expression tree of a test in `conditionals`. condition.ts says what each comparison means.

import type { Column } from '../../batch/batch.js';
import type { Value } from '../../batch/value.js';
import { MS_PER_DAY } from '../../model/dates.js';
import { isDecimal } from '../../util/numbers.js';
import { type Booleans, not } from '../expressions/booleans.js';
import type { ColumnReader } from '../expressions/columns.js';
import { comparableNumbers } from '../expressions/conversions.js';
import { always, constant, type Expression, type Typed } from '../expressions/expression.js';
import { isAtMost, isEqual, isLess, multiply, type Numbers, number } from '../expressions/numbers.js';
import { areEqual, changeCase, order } from '../expressions/text-operations.js';
import { literalOf, type Texts } from '../expressions/texts.js';
import type { Operation, TreeBuilder } from '../expressions/tree-builder.js';
import { COMPARERS, type Comparison, type Condition, constantFor, type Operator, testsForNull } from './condition.js';
import type { Inputs } from './references.js';

const NUMBER_TESTS: Record<Operator, (a: Numbers, b: Numbers) => Booleans> = {
  '=': isEqual,
  '!': (a, b) => not(isEqual(a, b)),
  '<': isLess,
  '>': (a, b) => isLess(b, a),
  '<=': isAtMost,
  '>=': (a, b) => isAtMost(b, a),
};

export function conditionTree(
  condition: Condition,
  inputs: Inputs,
  tree: TreeBuilder,
  reader: ColumnReader,
): Expression {
  const allOf = (group: Comparison[]): Expression =>
    group
      .map((comparison) => comparisonTree(comparison, inputs, tree, reader))
      .reduce((before, next) => tree.choose(before, next, constant(false)));
  return condition.map(allOf).reduce((before, next) => tree.choose(before, constant(true), next));
}

function comparisonTree(comparison: Comparison, inputs: Inputs, tree: TreeBuilder, reader: ColumnReader): Expression {
  const { field, operator, right } = comparison;
  const { column } = inputs(field);
  const operation: Operation = {
    call: (a, b) => COMPARERS[operator](a as Value, b as Value),
    onVectors: (_tree, a, b) => compareVectors(tree, operator, a, b),
    ifNull: false,
    isCheap: true,
  };
  if ('field' in right)
    return tree.apply(operation, comparable(column, reader), comparable(inputs(right.field).column, reader));
  if (testsForNull(comparison, column))
    return always(operator === '=' ? not(reader.isPresent(column)) : reader.isPresent(column));
  return tree.apply(operation, comparable(column, reader), constant(constantFor(column, right.text, field)));
}

/** Dates and timestamps compare as epoch milliseconds. */
function comparable(column: Column, reader: ColumnReader): Expression {
  const { kind, type } = column;
  if (kind === 'int32' && type.name === 'date')
    return reader.orNull(column, multiply(reader.integers(column), number(MS_PER_DAY)));
  if (kind === 'int64' && type.name === 'timestamp') return reader.orNull(column, reader.integers(column));
  return reader.values(column);
}

function compareVectors(tree: TreeBuilder, operator: Operator, a: Typed, b: Typed): Booleans {
  if (a.type === 'text' && b.type === 'text') {
    if (operator === '=' || operator === '!') {
      const [x, y] = [a, b].map((texts) => changeCase(tree, 'toLowerCase', texts));
      return operator === '=' ? areEqual(x, y) : not(areEqual(x, y));
    }
    if (isWord(b)) return NUMBER_TESTS[operator](order(tree, a, b), number(0));
  }
  return NUMBER_TESTS[operator](...comparableNumbers(tree, a, b));
}

/** Two texts are ordered as numbers if both are numbers, so only a constant can rule that out for all rows. */
function isWord(texts: Texts): boolean {
  const literal = literalOf(texts);
  return literal !== undefined && !isDecimal(literal);
}
