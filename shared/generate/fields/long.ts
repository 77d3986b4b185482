import { int64Column } from '../../batch/batch.js';
import { option } from '../../model/options.js';
import { INT64_MAX, INT64_MIN } from '../../util/numbers.js';
import { checkOrder } from '../bounds.js';
import { numberAxis } from '../draws/axis.js';
import { int64Draws } from '../draws/whole-numbers.js';
import { defineField } from '../field-type.js';
import { int64Values } from '../value-types.js';

export const long = defineField({
  type: 'LONG',
  summary: 'A 64-bit whole number.',
  options: {
    min: option.integer('The lowest value. Default: -2^63.', INT64_MIN, INT64_MAX),
    max: option.integer('The highest value, inclusive. Default: 2^63 - 1.', INT64_MIN, INT64_MAX),
  },
  values: int64Values,
  takesPossibleValues: true,
  takesUnique: true,
  takesDistribution: true,
  compile: (options, context) => {
    const [min, max] = [options.min, options.max].map((bound) => (bound === undefined ? undefined : BigInt(bound)));
    const axis = numberAxis({ min, max }, [INT64_MIN, INT64_MAX]);
    checkOrder(axis.low, axis.high);
    const column = int64Column(context.arena);
    const draw = int64Draws(context, axis.low, axis.high, axis);
    return { column, fill: (rows) => draw(rows, column.lanes) };
  },
});
