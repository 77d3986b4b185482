import { type OptionValues, option } from '../../model/options.js';
import { blaming, quoted } from '../../util/problems.js';
import type { FieldContext } from '../field-type.js';
import { type Formula, parseFormula } from '../formula/parse.js';
import { type Condition, conditionReferences, parseCondition } from './condition.js';
import { parseInjection, type Template } from './injection.js';
import { type Link, parseLink } from './link.js';
import type { FieldNames } from './references.js';

export const RULE_OPTIONS = {
  conditionals: option.pairs('Tests such as "$age>17" with their results, in order; the first that holds wins.'),
  formula: option.text('JavaScript that calculates the value from other fields, written ${name}.'),
  injection: option.text('Text in which each ${name} is replaced by that field.'),
  link: option.text("A field of a REFERENCE's row, or an attribute of a CITY, NAME or CSV field: $buyer.email."),
};

export type Expression =
  | { kind: 'constant'; text: string }
  | { kind: 'formula'; formula: Formula }
  | { kind: 'injection'; template: Template }
  | { kind: 'link'; link: Link };

export interface Rule {
  key: keyof typeof RULE_OPTIONS;
  branches: { condition: Condition; result: string }[];
  otherwise: Expression;
}

/** These keys of `conditionals` always match. `always` and `city` are from 2021. */
const UNCONDITIONAL = new Map<string, Expression['kind']>([
  ['default', 'constant'],
  ['formula', 'formula'],
  ['always', 'formula'],
  ['injection', 'injection'],
  ['link', 'link'],
  ['city', 'link'],
]);

/** Gives a field's rule, if it has one. Where it has several, they rank as RULE_OPTIONS lists them. */
export function parseRule(
  options: OptionValues<typeof RULE_OPTIONS>,
  fields: FieldNames,
  warn: FieldContext['warn'],
): Rule | undefined {
  const { conditionals } = options;
  if (conditionals) return blaming('conditionals', () => parseConditionals(conditionals, fields, warn));
  for (const key of ['formula', 'injection', 'link'] as const) {
    const text = options[key];
    if (text !== undefined)
      return { key, branches: [], otherwise: blaming(key, () => parseExpression(key, text, fields)) };
  }
  return undefined;
}

function parseConditionals(entries: [string, string][], fields: FieldNames, warn: FieldContext['warn']): Rule {
  const branches: Rule['branches'] = [];
  for (const [position, [key, result]] of entries.entries()) {
    const kind = UNCONDITIONAL.get(key.trim().toLowerCase());
    if (kind === undefined) {
      branches.push({ condition: parseCondition(key, fields), result });
      continue;
    }
    if (position < entries.length - 1) {
      warn(`${quoted(key)} always matches, so the conditionals after it are ignored. Move it last.`, 'conditionals');
    }
    return { key: 'conditionals', branches, otherwise: parseExpression(kind, result, fields) };
  }
  return { key: 'conditionals', branches, otherwise: { kind: 'constant', text: '' } };
}

function parseExpression(kind: Expression['kind'], text: string, fields: FieldNames): Expression {
  switch (kind) {
    case 'constant':
      return { kind, text };
    case 'formula':
      return { kind, formula: parseFormula(text, fields) };
    case 'injection':
      return { kind, template: parseInjection(text, fields) };
    case 'link':
      return { kind, link: parseLink(text, fields) };
  }
}

export function ruleReferences({ branches, otherwise }: Rule): string[] {
  const tested = branches.flatMap(({ condition }) => conditionReferences(condition));
  return [...new Set([...tested, ...expressionReferences(otherwise)])];
}

export function expressionReferences(expression: Expression): string[] {
  switch (expression.kind) {
    case 'constant':
      return [];
    case 'formula':
      return expression.formula.fields;
    case 'injection':
      return expression.template.flatMap((part) => (typeof part === 'string' ? [] : part.field));
    case 'link':
      return [expression.link.field];
  }
}
