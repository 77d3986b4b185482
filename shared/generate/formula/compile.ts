import { textWidth } from '../../batch/batch.js';
import type { ValueReader } from '../../batch/value.js';
import { messageOf } from '../../util/errors.js';
import { Invalid } from '../../util/problems.js';
import { timeAt } from '../clock.js';
import type { FieldContext } from '../field-type.js';
import type { Rows } from '../rows.js';
import type { Evaluator, RowResults } from '../rules/evaluator.js';
import type { Inputs } from '../rules/references.js';
import { formulaInput } from './inputs.js';
import { leavesOf } from './leaves.js';
import { FUNCTIONS, METHODS } from './library.js';
import { operators } from './operators.js';
import type { Formula } from './parse.js';
import { formulaTree } from './statement-tree.js';
import { translate } from './statements.js';

/** The runtime is all that translated code can reach. */
interface Runtime extends RowResults {
  op: typeof operators;
  functions: typeof FUNCTIONS;
  methods: typeof METHODS;
  values: ValueReader[];
  texts: ((index: number) => string)[];
  now(rows: Rows, index: number): number;
  random(rows: Rows, index: number, draw: number): number;
}

export function compileFormula(formula: Formula, inputs: Inputs, context: FieldContext): Evaluator {
  const { random, clock, arena } = context;
  const sources = formula.fields.map(inputs);
  const bindings = sources.map((source) => formulaInput(source, arena));
  const mayBeNull = sources.some(({ column }) => column.validity);
  const translation = translate(formula, { isNumeric: (slot) => bindings[slot].numeric, mayBeNull });
  const runtime: Omit<Runtime, keyof RowResults> = {
    op: operators,
    functions: FUNCTIONS,
    methods: METHODS,
    values: bindings.map(({ value }) => value),
    texts: bindings.map(({ text }) => text),
    now: (rows, i) => timeAt(clock, rows.numbers[i]),
    random: (rows, i, draw) =>
      ((random.word(rows, i, draw) >>> 11) + random.word(rows, i, draw + 1) / 0x1_0000_0000) / 0x20_0000,
  };
  return {
    loop: (results) => {
      const evaluate = instantiate(translation.code, { ...runtime, ...results });
      return (rows) => {
        for (const { load } of bindings) load?.(rows.count);
        evaluate(rows);
      };
    },
    expression: (tree, reader) =>
      formulaTree(tree, formula, {
        ...leavesOf(sources, tree, reader, context),
        meanings: translation.meanings,
        mayBeNull,
      }),
    width: translation.numeric
      ? 24
      : sources.reduce((sum, { column }) => sum + textWidth(column), Math.min(formula.length, 256)),
    mayGiveNothing: !translation.alwaysGivesValue,
    mayGiveNull: translation.usesNull || mayBeNull,
    givesNumbers: translation.numeric,
  };
}

/** The loop is part of the printed code, so the engine fits it to this formula's readers and writer alone. */
function instantiate(body: string, runtime: Runtime): (rows: Rows) => void {
  const readers = runtime.values.map(
    (_, slot) => `const value${slot} = values[${slot}], text${slot} = texts[${slot}];`,
  );
  const code = `'use strict';
    const { op, functions, methods, values, texts, now, random, settle, accept } = runtime;
    ${readers.join('')}
    return (rows) => {
      let i = 0;
      try {
        for (const count = rows.count; i < count; i++) {
          if (settle(i)) continue;
          ${body}
          accept(i, op.single(result));
        }
      } catch (error) {
        throw rows.blame(i, explain(error));
      }
    };`;
  try {
    // The code is printed from an allow-listed tree: no name, property or string of the user's appears in it raw.
    // oxlint-disable-next-line typescript/no-implied-eval
    return new Function('runtime', 'explain', code)(runtime, explain);
  } catch (error) {
    throw explain(error);
  }
}

function explain(error: unknown): Invalid {
  return error instanceof Invalid ? error : new Invalid(`${messageOf(error).replaceAll("'user_", "'")}.`);
}
