import type { FieldContext } from '../field-type.js';
import { Rows } from '../rows.js';
import { positionAxis } from './axis.js';
import { int64Draws } from './whole-numbers.js';

/** Chooses one of `count` other rows for each row, as the context asks. Fields can then be filled for `chosen`. */
export function otherRows(context: FieldContext, count: number): { chosen: Rows; choose: (rows: Rows) => void } {
  const { arena } = context;
  const axis = positionAxis(count);
  const draw = int64Draws(context, axis.low, axis.high, axis);
  const limbs = arena.memo(otherRows, () => arena.allocate(Int32Array, 2 * arena.capacity));
  const chosen = new Rows(arena);
  const choose = (rows: Rows): void => {
    draw(rows, limbs);
    chosen.setNumbers(limbs, rows.count);
  };
  return { chosen, choose };
}
