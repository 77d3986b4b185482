import type { Value } from '../../batch/value.js';
import type { TextList } from '../../util/text-list.js';
import type { Rows } from '../rows.js';

export interface Evaluator {
  loop(results: RowResults): (rows: Rows) => void;
  width: number;
  mayGiveNothing: boolean;
  mayGiveNull: boolean;
  givesNumbers: boolean;
  starts?: readonly TextList[];
}

export interface RowResults {
  /** Stores the row if a condition has settled it; if so it is not evaluated. */
  readonly settle: (index: number) => boolean;
  /** The value is undefined if the expression gave none. */
  readonly accept: (index: number, value: Value | undefined) => void;
}
