import { selectTexts } from '../../model/text-list.js';
import { Countries, countryFilters } from '../countries.js';
import { drawnFrom } from '../dictionary-field.js';
import { defineField } from '../field-type.js';
import { textValues } from '../value-types.js';

export const country = defineField({
  type: 'COUNTRY',
  summary: "A country's English name.",
  options: { filters: countryFilters },
  values: textValues,
  takesPossibleValues: true,
  compile: ({ filters }, context) => {
    const rows = new Countries(context.resources).rowsOf('countries', filters);
    return drawnFrom(selectTexts(context.resources.builtIn('countries.name'), rows), context);
  },
});
