import { isoDay, parseDay } from '../../model/dates.js';
import { option } from '../../model/options.js';
import { int32Column } from '../batch.js';
import { checkOrder } from '../bounds.js';
import { defineField } from '../field-type.js';
import { dateValues } from '../value-types.js';

export const birthdate = defineField({
  type: 'BIRTHDATE',
  summary: 'A calendar day, printed as yyyy-MM-dd.',
  options: {
    min: option.alias(option.day('The first day, as ISO or d/M/yyyy. Default: 1920-01-01.'), 'min_date'),
    max: option.alias(option.day('The last day, inclusive. Default: 2022-01-01.'), 'max_date'),
  },
  values: dateValues,
  takesPossibleValues: true,
  compile: ({ min = parseDay('1920-01-01'), max = parseDay('2022-01-01') }, { random, arena }) => {
    checkOrder(min, max, isoDay);
    const column = int32Column(arena, { name: 'date' });
    return { column, fill: (rows) => random.between(rows, 0, min, max, column.values) };
  },
});
