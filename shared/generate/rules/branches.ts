import { int32Column } from '../../batch/batch.js';
import { FALSE, not, or } from '../expressions/booleans.js';
import { ColumnReader } from '../expressions/columns.js';
import { constant, type Expression } from '../expressions/expression.js';
import { storeResults } from '../expressions/results.js';
import { TreeBuilder } from '../expressions/tree-builder.js';
import type { FieldContext } from '../field-type.js';
import type { Picker } from '../picker.js';
import type { Present } from '../value-types.js';
import { type Condition, compileCondition, type RowTest } from './condition.js';
import { conditionTree } from './condition-tree.js';
import type { Inputs } from './references.js';

/** These are the tests of a field's `conditionals`. A row takes the first that holds, or else the branch after them. */
export class Branches {
  private readonly tests: RowTest[];

  constructor(
    private readonly conditions: readonly Condition[],
    private readonly inputs: Inputs,
  ) {
    this.tests = conditions.map((condition) => compileCondition(condition, inputs));
  }

  of(index: number): number {
    const { tests } = this;
    let branch = 0;
    while (branch < tests.length && !tests[branch](index)) branch++;
    return branch;
  }

  /** Gives each row the result of its branch. `otherwise` is built for the rows that pass no test. */
  expression(
    tree: TreeBuilder,
    reader: ColumnReader,
    results: readonly (Present | null)[],
    otherwise: () => Expression,
  ): Expression {
    const tests = this.conditions.map((condition) => conditionTree(condition, this.inputs, tree, reader));
    const truths = tests.map((test) => tree.truthOf(test));
    const last = tree.where(not(truths.reduce(or, FALSE)), otherwise);
    return tests.reduceRight((later, test, n) => tree.choose(test, constant(results[n]), later, truths[n]), last);
  }

  /** Gives each row the number of its branch. */
  picker({ arena, rowLimit, evaluatesEachRow }: FieldContext): Picker {
    const tree = new TreeBuilder(arena, rowLimit);
    const column = int32Column(arena);
    const numbers = [...this.tests.keys()];
    const branches = (): Expression =>
      this.expression(tree, new ColumnReader(tree), numbers, () => constant(numbers.length));
    const stored = evaluatesEachRow ? undefined : storeResults(tree, branches(), column);
    return (rows, out) => {
      const left = stored?.fill(rows) ?? rows.count;
      if (stored) arena.kernels.copy(out.byteOffset, column.values.byteOffset, 4 * rows.count);
      if (left > 0) for (let i = 0; i < rows.count; i++) if (stored?.fallback[i] !== 0) out[i] = this.of(i);
    };
  }
}
