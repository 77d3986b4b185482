import type { Value } from '../../batch/value.js';
import type { TextList } from '../../util/text-list.js';
import type { ColumnReader } from '../expressions/columns.js';
import type { Expression } from '../expressions/expression.js';
import type { TreeBuilder } from '../expressions/tree-builder.js';
import type { Rows } from '../rows.js';

/** This is a rule's last expression in both its forms, with what is known of its values. */
export interface Evaluator {
  /** Call it for each batch, before either form. */
  readonly prepare?: (rows: Rows) => void;
  /** Gives the loop that evaluates one row at a time in JavaScript. It defines what the rule means. */
  loop(results: RowResults): (rows: Rows) => void;
  expression(tree: TreeBuilder, reader: ColumnReader): Expression;
  width: number;
  mayGiveNothing: boolean;
  mayGiveNull: boolean;
  givesNumbers: boolean;
  starts?: readonly TextList[];
}

export interface RowResults {
  /** Tells whether the row needs no evaluation, and stores it if a condition has settled it. */
  readonly settle: (index: number) => boolean;
  /** The value is undefined if the expression gave none. */
  readonly accept: (index: number, value: Value | undefined) => void;
}
