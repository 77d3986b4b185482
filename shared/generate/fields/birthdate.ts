import { int32Column, withRange } from '../../batch/batch.js';
import { FIRST_DAY, isoDay, LAST_DAY, MS_PER_DAY, parseDay } from '../../model/dates.js';
import { type Option, option, withDefaults } from '../../model/options.js';
import { checkOrder } from '../bounds.js';
import { timeAxis } from '../draws/axis.js';
import { drawnBounds, int32Draws } from '../draws/whole-numbers.js';
import { defineField } from '../field-type.js';
import { dateValues } from '../value-types.js';

const dayOption = (description: string, day: string): Option<number> & { default: number } =>
  option.withDefault(option.day(description), parseDay(day), day);

const OPTIONS = {
  min: option.alias(dayOption('The first day, as ISO or d/M/yyyy.', '1920-01-01'), 'min_date'),
  max: option.alias(dayOption('The last day, inclusive.', '2022-01-01'), 'max_date'),
};

export const birthdate = defineField({
  type: 'BIRTHDATE',
  aliases: ['DAY'],
  summary: 'A calendar day, printed as yyyy-MM-dd.',
  options: OPTIONS,
  values: dateValues,
  takesPossibleValues: true,
  takesUnique: true,
  takesDistribution: true,
  compile: (options, context) => {
    const { min, max } = withDefaults(OPTIONS, options);
    checkOrder(min, max, isoDay);
    const axis = timeAxis([options.min ?? FIRST_DAY, options.max ?? LAST_DAY], [min, max], MS_PER_DAY);
    const column = withRange(int32Column(context.arena, { name: 'date' }), drawnBounds(context, min, max, axis));
    const draw = int32Draws(context, min, max, axis);
    return { column, fill: (rows) => draw(rows, column.values) };
  },
});
