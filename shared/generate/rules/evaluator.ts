import type { Value } from '../../batch/value.js';
import type { TextList } from '../../util/text-list.js';
import type { Rows } from '../rows.js';

/** An expression, ready to be evaluated for each row of a batch. */
export interface Evaluator {
  /** Builds the loop that hands each row's value to `results`. */
  loop(results: RowResults): (rows: Rows) => void;
  width: number;
  mayGiveNothing: boolean;
  mayGiveNull: boolean;
  givesNumbers: boolean;
  /** The listed or looked-up texts that its values may start with. */
  starts?: readonly TextList[];
}

export interface RowResults {
  /** Stores the row if a condition has settled it; if so it is not evaluated. */
  readonly settle: (index: number) => boolean;
  /** Undefined if the expression gave no value. */
  readonly accept: (index: number, value: Value | undefined) => void;
}
