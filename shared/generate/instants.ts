import { type Int64Column, int64Column, setSafeInt64, withRange } from '../batch/batch.js';
import { FIRST_INSTANT, isoInstant, LAST_INSTANT } from '../model/dates.js';
import { type OptionValues, option, withDefaults } from '../model/options.js';
import type { TypeNamed } from '../schema/data-type.js';
import { Invalid } from '../util/problems.js';
import { checkOrder } from './bounds.js';
import { timeAt, timeBounds } from './clock.js';
import { timeAxis } from './draws/axis.js';
import type { WholeDraw } from './draws/permutation.js';
import { drawnBounds, int64Draws } from './draws/whole-numbers.js';
import type { ColumnFiller, FieldContext } from './field-type.js';
import { lastRow } from './rows.js';
import { epochMs, type Present } from './value-types.js';

export const ISO_TIMESTAMP: TypeNamed<'timestamp'> = { name: 'timestamp', text: 'iso' };

export const INSTANT_OPTIONS = {
  min_date: option.withDefault(
    option.instant('The first instant, as ISO or d/M/yyyy; UTC unless it has an offset.'),
    0,
    '1970-01-01',
  ),
  max_date: option.withDefault(option.instant('The last instant, inclusive.'), LAST_INSTANT, isoInstant(LAST_INSTANT)),
  use_now: option.withDefault(option.boolean("Give the run's clock at the row, and draw nothing."), false),
};

/** Gives whole seconds drawn from a range or, with `use_now`, the run's clock cut to a multiple of `unitMs`. */
export function instants(
  options: OptionValues<typeof INSTANT_OPTIONS>,
  unitMs: number,
  context: FieldContext,
): ColumnFiller & { column: Int64Column } {
  const { arena, clock, rowLimit, warn } = context;
  const column = int64Column(arena, ISO_TIMESTAMP);
  const { limbs } = column;
  const { use_now: usesClock, min_date: first, max_date: last } = withDefaults(INSTANT_OPTIONS, options);
  if (usesClock) {
    if (context.distribution || context.distinct === 'required')
      throw new Invalid('use_now draws nothing, so it cannot be unique or have a distribution.', 'use_now');
    if ((options.min_date ?? options.max_date) !== undefined)
      warn('the bounds are ignored beside use_now. Remove them.', 'use_now');
    if (timeAt(clock, rowLimit) > LAST_INSTANT)
      throw new Invalid("the run's clock would pass the year 9999. Give an earlier --now.", 'use_now');
    const [start, end] = timeBounds(clock, lastRow(rowLimit));
    return {
      column: withRange(column, [Math.floor(start / unitMs) * unitMs, end]),
      fill: ({ numbers, count }) => {
        for (let i = 0; i < count; i++) setSafeInt64(limbs, i, Math.floor(timeAt(clock, numbers[i]) / unitMs) * unitMs);
      },
    };
  }

  const stated = { min: options.min_date, max: options.max_date };
  const { draw, boundsMs } = timeDraws(context, stated, [first, last], 1000, 'min_date');
  return {
    column: withRange(column, boundsMs),
    fill: (rows) => {
      draw(rows, limbs);
      arena.kernels.multiplyInt64s(rows.count, limbs.byteOffset, 1000, limbs.byteOffset);
    },
  };
}

/** Gives counts of `unitMs` since 1970. The bounds are in milliseconds: those that were stated, and those in force. */
export function timeDraws(
  context: FieldContext,
  stated: { min?: number; max?: number },
  [min, max]: [number, number],
  unitMs: number,
  minKey: string,
): { draw: WholeDraw; boundsMs: [number, number] } {
  checkOrder(min, max, isoInstant, minKey);
  const inUnits = (from: number, to: number): [number, number] => [Math.ceil(from / unitMs), Math.floor(to / unitMs)];
  const [first, last] = inUnits(min, max);
  if (first > last) throw new Invalid('no whole second lies between the bounds. Widen them.', minKey);
  const axis = timeAxis(inUnits(stated.min ?? FIRST_INSTANT, stated.max ?? LAST_INSTANT), [first, last], unitMs);
  const [lowest, highest] = drawnBounds(context, first, last, axis);
  return {
    draw: int64Draws(context, BigInt(first), BigInt(last), axis),
    boundsMs: [Number(lowest) * unitMs, Number(highest) * unitMs],
  };
}

export function instantMs(value: Present): number {
  const ms = Number(epochMs(value));
  if (ms < FIRST_INSTANT || ms > LAST_INSTANT) throw new Invalid(`${ms} ms is outside the years 0001 to 9999.`);
  return ms;
}
