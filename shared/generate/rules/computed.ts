import { Invalid } from '../../model/problems.js';
import type { Arena } from '../arena.js';
import { textWidth } from '../batch.js';
import type { FieldContext, Producer } from '../field-type.js';
import { compileFormula } from '../formula/compile.js';
import type { Picker } from '../picker.js';
import type { Rows } from '../rows.js';
import { type Value, valueReader } from '../value.js';
import type { Present, ValueType } from '../value-types.js';
import { chosenValues, longestValue } from './choice.js';
import { compileCondition } from './condition.js';
import { joinedText } from './injection.js';
import { linkedText } from './link.js';
import type { Inputs } from './references.js';
import { type Expression, expressionReferences, type Rule } from './rule.js';

/** An expression, ready to be asked row by row. */
export interface Evaluator {
  /** Called once for each batch, before `read`. */
  prepare(rows: Rows): void;
  /** Undefined if a formula ran no statement that has a value. */
  read(index: number): Value | undefined;
  width: number;
  mayGiveNothing: boolean;
  mayGiveNull: boolean;
  givesNumbers: boolean;
}

/** A value that could not be made, found while generating. */
export class InvalidRow extends Invalid {
  constructor(row: number, cause: Invalid) {
    super(`at row ${row}, ${cause.message}`);
  }
}

export function computedField(rule: Rule, type: ValueType, inputs: Inputs, context: FieldContext): Producer {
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
  const text = textProducer(otherwise, inputs, context.arena);
  if (type.isText && branches.length === 0) return text;
  const evaluator: Evaluator = {
    prepare: text.fill,
    read: emptyAsNothing(valueReader(text.column)),
    width: textWidth(text.column),
    mayGiveNothing: mayBeEmpty(text, expressionReferences(otherwise).map(inputs)),
    mayGiveNull: false,
    givesNumbers: false,
  };
  return rowByRow(results, pickBranch, evaluator, type, context.arena);
}

/** Picks the first branch that holds, or one past the last. */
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

function textProducer(expression: Expression & { kind: 'injection' | 'link' }, inputs: Inputs, arena: Arena): Producer {
  if (expression.kind === 'link') return linkedText(expression.link, inputs);
  const parts = expression.template.map((part) => (typeof part === 'string' ? part : inputs(part.field).column));
  return joinedText(arena, parts);
}

function emptyAsNothing(read: (index: number) => Value): Evaluator['read'] {
  return (index) => read(index) || undefined;
}

function mayBeEmpty(text: Producer, sources: Producer[]): boolean {
  const hasEmpty = ({ column }: Producer): boolean => {
    if (column.kind === 'dictionary') return column.entries.offsets.some((end, i, all) => end === all[i - 1]);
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
): Producer {
  const writer = type.writer(arena, Math.max(evaluator.width, longestValue(results)));
  const nullable = evaluator.mayGiveNull || (!type.isText && evaluator.mayGiveNothing) || results.includes(null);
  const validity = nullable ? arena.perRow(Uint8Array) : undefined;
  const branchOf = arena.perRow(Uint32Array);

  const valueAt = (index: number): Present | null => {
    if (branchOf[index] < results.length) return results[branchOf[index]];
    const value = evaluator.read(index);
    if (value !== undefined && value !== null) return type.convert(value);
    if (type.isText && value === undefined) return '';
    if (!validity) throw new Invalid('the formula gave no value. Set each variable on every path.');
    return null;
  };
  const fill = (rows: Rows): void => {
    if (results.length > 0) pickBranch(rows, branchOf);
    evaluator.prepare(rows);
    let i = 0;
    try {
      for (; i < rows.count; i++) {
        const value = valueAt(i);
        if (validity) validity[i] = value === null ? 0 : 1;
        writer.put(i, value ?? type.blank);
      }
    } catch (error) {
      throw error instanceof Invalid ? new InvalidRow(rows.numbers[i], error) : error;
    }
  };
  return { column: { ...writer.column, validity }, fill, holdsNumbers: evaluator.givesNumbers && results.length === 0 };
}
