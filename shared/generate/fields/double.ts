import { float64Column } from '../../batch/batch.js';
import { checkOrder, FRACTION_OPTIONS, fractionBounds } from '../bounds.js';
import { numberAxis } from '../draws/axis.js';
import { fractionDraws } from '../draws/fractions.js';
import { defineField } from '../field-type.js';
import { float64Values } from '../value-types.js';

/** This limit leaves room to subtract one bound from the other. */
const LARGEST = Number.MAX_VALUE / 2;

export const double = defineField({
  type: 'DOUBLE',
  summary: 'A 64-bit floating-point number.',
  options: FRACTION_OPTIONS,
  values: float64Values,
  takesPossibleValues: true,
  takesDistribution: true,
  compile: (options, context) => {
    const { arena, random, distribution } = context;
    const column = float64Column(arena);
    const axis = numberAxis(options, [-LARGEST, LARGEST]);
    const [min, max] = distribution ? [axis.low, axis.high] : fractionBounds(options);
    checkOrder(min, max);
    if (distribution) {
      const highest = Math.max(min, max - Math.max(Math.abs(max) * Number.EPSILON, Number.MIN_VALUE));
      return { column, fill: fractionDraws(context, distribution, axis, [min, highest], column.values) };
    }
    const out = column.values.byteOffset;
    return {
      column,
      fill: (rows) => arena.kernels.randomDoubles(rows.address, random.keyA, random.keyB, min, max, out),
    };
  },
});
