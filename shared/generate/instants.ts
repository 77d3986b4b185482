import { LAST_DAY, MS_PER_DAY } from '../model/dates.js';
import { type OptionValues, option } from '../model/options.js';
import { Invalid } from '../model/problems.js';
import { type Int64Column, int64AsNumber, int64Column, type LogicalType, setSafeInt64 } from './batch.js';
import { checkOrder } from './bounds.js';
import { timeAt } from './clock.js';
import type { FieldContext, Producer } from './field-type.js';

export const ISO_TIMESTAMP: LogicalType = { name: 'timestamp', text: 'iso' };
export const LAST_INSTANT = (LAST_DAY + 1) * MS_PER_DAY - 1;

export const INSTANT_OPTIONS = {
  min_date: option.instant('The first instant, as ISO or d/M/yyyy; UTC unless it has an offset. Default: 1970.'),
  max_date: option.instant('The last instant, inclusive. Default: the end of 9999.'),
  use_now: option.boolean("Give the run's clock at the row, and draw nothing. Default: false."),
};

/** Whole seconds drawn evenly from a range or, with `use_now`, the run's clock cut to a multiple of `unitMs`. */
export function instants(
  options: OptionValues<typeof INSTANT_OPTIONS>,
  unitMs: number,
  { arena, random, clock, rowLimit, warn }: FieldContext,
): Producer & { column: Int64Column } {
  const column = int64Column(arena, ISO_TIMESTAMP);
  const { lanes } = column;
  if (options.use_now) {
    if ((options.min_date ?? options.max_date) !== undefined)
      warn('the bounds are ignored beside use_now. Remove them.', 'use_now');
    if (timeAt(clock, rowLimit) > LAST_INSTANT)
      throw new Invalid("the run's clock would pass the year 9999. Give an earlier --now.", 'use_now');
    return {
      column,
      fill: ({ numbers, count }) => {
        for (let i = 0; i < count; i++) setSafeInt64(lanes, i, Math.floor(timeAt(clock, numbers[i]) / unitMs) * unitMs);
      },
    };
  }

  const { min_date: min = 0, max_date: max = LAST_INSTANT } = options;
  checkOrder(min, max, (ms) => new Date(ms).toISOString(), 'min_date');
  const [first, last] = [BigInt(Math.ceil(min / 1000)), BigInt(Math.floor(max / 1000))];
  if (first > last) throw new Invalid('no whole second lies between the bounds. Widen them.', 'min_date');
  return {
    column,
    fill: (rows) => {
      random.between64(rows, first, last, lanes);
      for (let i = 0; i < rows.count; i++) setSafeInt64(lanes, i, 1000 * int64AsNumber(lanes, i));
    },
  };
}
