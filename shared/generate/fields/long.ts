import { int64Column, withRange } from '../../batch/batch.js';
import { option } from '../../model/options.js';
import { INT64_MAX, INT64_MIN } from '../../util/numbers.js';
import { checkOrder } from '../bounds.js';
import { numberAxis } from '../draws/axis.js';
import { int64Draws } from '../draws/whole-numbers.js';
import { defineField } from '../field-type.js';
import { int64Values } from '../value-types.js';

const MIN = option.withDefault(option.integer('The lowest value.', INT64_MIN, INT64_MAX), String(INT64_MIN));
const MAX = option.withDefault(
  option.integer('The highest value, inclusive.', INT64_MIN, INT64_MAX),
  String(INT64_MAX),
);

export const long = defineField({
  type: 'LONG',
  summary: 'A 64-bit whole number.',
  options: { min: MIN, max: MAX },
  values: int64Values,
  takesPossibleValues: true,
  takesUnique: true,
  takesDistribution: true,
  compile: (options, context) => {
    const [min, max] = [options.min, options.max].map((bound) => (bound === undefined ? undefined : BigInt(bound)));
    const axis = numberAxis({ min, max }, [BigInt(MIN.default), BigInt(MAX.default)]);
    checkOrder(axis.low, axis.high);
    const column = withRange(int64Column(context.arena), [axis.low, axis.high]);
    const draw = int64Draws(context, axis.low, axis.high, axis);
    return { column, fill: (rows) => draw(rows, column.limbs) };
  },
});
