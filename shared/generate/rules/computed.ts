// Compiles a field whose values come from a rule.

import type { Arena } from '../../batch/arena.js';
import { joinedText } from '../../formats/text/joined-text.js';
import { type ColumnFiller, type FieldContext, inSequence } from '../field-type.js';
import { compileFormula } from '../formula/compile.js';
import { nullWith } from '../nulls.js';
import type { Present, ValueType } from '../value-types.js';
import { Branches } from './branches.js';
import { chosenValues } from './choice.js';
import { evaluatedField } from './evaluated.js';
import { linkedValues } from './link.js';
import type { Inputs } from './references.js';
import { type Expression, expressionReferences, type Rule } from './rule.js';
import { sourceEvaluator } from './source.js';

export function computedField(rule: Rule, type: ValueType, inputs: Inputs, context: FieldContext): ColumnFiller {
  const { otherwise } = rule;
  const { arena } = context;
  const convertConstant = (text: string): Present | null => (text === '' && !type.isText ? null : type.convert(text));
  const results = rule.branches.map(({ result }) => convertConstant(result));
  const branches = new Branches(
    rule.branches.map(({ condition }) => condition),
    inputs,
  );

  if (otherwise.kind === 'constant')
    return chosenValues([...results, convertConstant(otherwise.text)], branches.picker(context), type, arena);
  if (otherwise.kind === 'formula')
    return evaluatedField(branches, results, compileFormula(otherwise.formula, inputs, context), type, context);
  const source = sourceOf(otherwise, inputs, arena);
  if (type.isText && results.length === 0) return type.takesAnyColumn ? source : asText(source, arena);
  const parts = otherwise.kind === 'link' ? [] : expressionReferences(otherwise).map(inputs);
  return evaluatedField(branches, results, sourceEvaluator(source, parts, type.isText), type, context);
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
