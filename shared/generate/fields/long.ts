import { INT64_MAX, INT64_MIN } from '../../model/numbers.js';
import { option } from '../../model/options.js';
import { int64Column } from '../batch.js';
import { checkOrder } from '../bounds.js';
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
  compile: (options, { random, arena }) => {
    const [min, max] = [BigInt(options.min ?? INT64_MIN), BigInt(options.max ?? INT64_MAX)];
    checkOrder(min, max);
    const column = int64Column(arena);
    return { column, fill: (rows) => random.between64(rows, min, max, column.lanes) };
  },
});
