// Compiles a field whose values come from a rule.

import type { Arena } from '../../batch/arena.js';
import { type Column, knownStarts, textWidth } from '../../batch/batch.js';
import { textReader, type Value, valueReader } from '../../batch/value.js';
import { joinedText } from '../../formats/text/joined-text.js';
import { Invalid } from '../../util/problems.js';
import { hasEmptyText, packTexts } from '../../util/text-list.js';
import { type ColumnFiller, type FieldContext, inSequence } from '../field-type.js';
import { compileFormula } from '../formula/compile.js';
import { nullWith } from '../nulls.js';
import type { Picker } from '../picker.js';
import type { Rows } from '../rows.js';
import type { Present, ValueType } from '../value-types.js';
import { chosenValues, longestValue } from './choice.js';
import { compileCondition } from './condition.js';
import type { Evaluator } from './evaluator.js';
import { linkedValues } from './link.js';
import type { Inputs } from './references.js';
import { type Expression, expressionReferences, type Rule } from './rule.js';

export function computedField(rule: Rule, type: ValueType, inputs: Inputs, context: FieldContext): ColumnFiller {
  const { branches, otherwise } = rule;
  const convertConstant = (text: string): Present | null => (text === '' && !type.isText ? null : type.convert(text));
  const results = branches.map(({ result }) => convertConstant(result));
  const pickBranch = branchPicker(rule, inputs);

  if (otherwise.kind === 'constant') {
    return chosenValues([...results, convertConstant(otherwise.text)], pickBranch, type, context.arena);
  }
  if (otherwise.kind === 'formula') {
    return rowByRow(results, pickBranch, compileFormula(otherwise.formula, inputs, context), type, context.arena);
  }
  const source = sourceOf(otherwise, inputs, context.arena);
  if (type.isText && branches.length === 0) return type.takesAnyColumn ? source : asText(source, context.arena);
  const evaluator: Evaluator = {
    loop: textLoop(source, type.isText),
    width: textWidth(source.column),
    mayGiveNothing: mayBeEmpty(source, otherwise.kind === 'link' ? [] : expressionReferences(otherwise).map(inputs)),
    mayGiveNull: source.column.validity !== undefined,
    givesNumbers: false,
    starts: knownStarts(source.column),
  };
  return rowByRow(results, pickBranch, evaluator, type, context.arena);
}

function branchPicker({ branches }: Rule, inputs: Inputs): Picker {
  const tests = branches.map(({ condition }) => compileCondition(condition, inputs));
  return (rows, out) => {
    for (let i = 0; i < rows.count; i++) {
      let branch = 0;
      while (branch < tests.length && !tests[branch](i)) branch++;
      out[i] = branch;
    }
  };
}

function sourceOf(expression: Expression & { kind: 'injection' | 'link' }, inputs: Inputs, arena: Arena): ColumnFiller {
  if (expression.kind === 'link') {
    const { field, attribute } = expression.link;
    return linkedValues(inputs(field), field, attribute, arena);
  }
  const parts = expression.template.map((part) => (typeof part === 'string' ? part : inputs(part.field).column));
  return joinedText(arena, parts);
}

function asText(source: ColumnFiller, arena: Arena): ColumnFiller {
  if (source.column.type.name === 'string') return source;
  const text = joinedText(arena, [source.column]);
  return nullWith({ column: text.column, fill: inSequence(source.fill, text.fill) }, source, arena);
}

function textLoop({ column, fill }: ColumnFiller, isForText: boolean): Evaluator['loop'] {
  const read = exactReader(column, isForText);
  return ({ settle, accept }) =>
    (rows) => {
      fill(rows);
      let i = 0;
      try {
        for (; i < rows.count; i++) if (!settle(i)) accept(i, read(i));
      } catch (error) {
        throw error instanceof Invalid ? rows.blame(i, error) : error;
      }
    };
}

/** Empty text is no value. */
function exactReader(column: Column, isForText: boolean): (index: number) => Value | undefined {
  const { type, validity } = column;
  // As a double, a wide decimal would lose digits.
  const needsText = isForText || type.name === 'decimal';
  const read = needsText ? textReader(column) : valueReader(column);
  return (i) => {
    const value = validity?.[i] === 0 ? null : read(i);
    return value === '' ? undefined : value;
  };
}

function mayBeEmpty(text: ColumnFiller, sources: ColumnFiller[]): boolean {
  const hasEmpty = ({ column }: ColumnFiller): boolean => {
    if (column.kind === 'dictionary') return hasEmptyText(column.entries);
    return column.validity !== undefined || (column.kind === 'bytes' && !column.plain);
  };
  return hasEmpty(text) && (text.column.kind === 'dictionary' || sources.every(hasEmpty));
}

function rowByRow(
  results: readonly (Present | null)[],
  pickBranch: Picker,
  evaluator: Evaluator,
  type: ValueType,
  arena: Arena,
): ColumnFiller {
  const writer = type.writer(arena, Math.max(evaluator.width, longestValue(results)));
  const nullable = evaluator.mayGiveNull || (!type.isText && evaluator.mayGiveNothing) || results.includes(null);
  const validity = nullable ? arena.perRow(Uint8Array) : undefined;
  const branchOf = arena.perRow(Uint32Array);

  const store = (index: number, value: Present | null): void => {
    if (validity) validity[index] = value === null ? 0 : 1;
    writer.put(index, value ?? type.blank);
  };
  const branches = results.length;
  const evaluateAll = evaluator.loop({
    settle: (index) => {
      if (branches === 0 || branchOf[index] === branches) return false;
      store(index, results[branchOf[index]]);
      return true;
    },
    accept: (index, value) => {
      if (value !== undefined && value !== null) store(index, type.convert(value));
      else if (type.isText && value === undefined) store(index, '');
      else if (validity) store(index, null);
      else throw new Invalid('the formula gave no value. Set each variable on every path.');
    },
  });
  const fill = (rows: Rows): void => {
    if (branches > 0) pickBranch(rows, branchOf);
    evaluateAll(rows);
    writer.finish?.();
  };
  const column = { ...writer.column, validity };
  if (column.kind === 'bytes' && type.isText)
    column.starts = [packTexts(results.map((result) => String(result ?? ''))), ...(evaluator.starts ?? [])];
  return { column, fill, holdsNumbers: evaluator.givesNumbers && results.length === 0 };
}
