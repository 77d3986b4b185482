import { int32Column, withRange } from '../../batch/batch.js';
import { option } from '../../model/options.js';
import { INT32_MAX, INT32_MIN } from '../../util/numbers.js';
import { checkOrder } from '../bounds.js';
import { numberAxis } from '../draws/axis.js';
import { drawnBounds, int32Draws } from '../draws/whole-numbers.js';
import { defineField } from '../field-type.js';
import { int32Values } from '../value-types.js';

const LOWEST = Number(INT32_MIN);
const HIGHEST = Number(INT32_MAX);
const MIN = option.withDefault(option.count('The lowest value.', LOWEST, HIGHEST), 0);

export const integer = defineField({
  type: 'INTEGER',
  summary: 'A 32-bit whole number.',
  options: {
    min: MIN,
    max: option.withDerivedDefault(
      option.count('The highest value, inclusive.', LOWEST, HIGHEST),
      `${HIGHEST - 1}, or ${HIGHEST} beside min`,
    ),
    length: option.count('An older name for max.', 0, HIGHEST),
  },
  values: int32Values,
  takesPossibleValues: true,
  takesUnique: true,
  takesDistribution: true,
  compile: (options, context) => {
    const { arena, warn } = context;
    if (options.max !== undefined && options.length !== undefined)
      warn('length is ignored beside max. Remove it.', 'length');
    const max = options.max ?? options.length ?? (options.min === undefined ? HIGHEST - 1 : HIGHEST);
    const min = options.min ?? (max < MIN.default ? LOWEST : MIN.default);
    checkOrder(min, max);
    const stated = {
      min: options.min === undefined ? undefined : BigInt(min),
      max: (options.max ?? options.length) === undefined ? undefined : BigInt(max),
    };
    const axis = numberAxis(stated, [INT32_MIN, INT32_MAX]);
    const column = withRange(int32Column(arena), drawnBounds(context, min, max, axis));
    const draw = int32Draws(context, min, max, axis);
    return { column, fill: (rows) => draw(rows, column.values) };
  },
});
