import { FIRST_DAY, MS_PER_DAY } from '../../model/dates.js';
import { option } from '../../model/options.js';
import { Invalid } from '../../model/problems.js';
import { defineField } from '../field-type.js';
import { INSTANT_OPTIONS, ISO_TIMESTAMP, instants, LAST_INSTANT } from '../instants.js';
import { epochMs, int64ValuesOf, type Present } from '../value-types.js';

function wholeSecond(value: Present): number {
  const ms = Number(epochMs(value));
  if (ms < FIRST_DAY * MS_PER_DAY || ms > LAST_INSTANT)
    throw new Invalid(`${ms} ms is outside the years 0001 to 9999.`);
  return Math.floor(ms / 1000) * 1000;
}

export const date = defineField({
  type: 'DATE',
  summary: 'An instant, to the second, printed as 2020-05-06T07:08:09Z.',
  options: {
    ...INSTANT_OPTIONS,
    min_date: option.alias(INSTANT_OPTIONS.min_date, 'min'),
    max_date: option.alias(INSTANT_OPTIONS.max_date, 'max'),
  },
  values: int64ValuesOf(ISO_TIMESTAMP, wholeSecond),
  takesPossibleValues: true,
  compile: (options, context) => instants(options, 1000, context),
});
