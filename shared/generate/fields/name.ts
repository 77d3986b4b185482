import { allTexts, packTexts, selectTexts, type TextList } from '../../model/text-list.js';
import { Countries, countryFilters } from '../countries.js';
import { attributes, drawnFrom } from '../dictionary-field.js';
import { defineField } from '../field-type.js';
import { textValues } from '../value-types.js';

export const name = defineField({
  type: 'NAME',
  summary: 'A first name. Links can read its sex, male, female and unisex.',
  options: { filters: countryFilters },
  values: textValues,
  takesPossibleValues: false,
  compile: ({ filters }, context) => {
    const { resources } = context;
    const rows = new Countries(resources).rowsOf('names', filters);
    const sexes = (): TextList => selectTexts(resources.builtIn('names.sex'), rows);
    const is = (wanted: string) => (): TextList => packTexts(allTexts(sexes()).map((sex) => String(sex === wanted)));
    return {
      ...drawnFrom(selectTexts(resources.builtIn('names.name'), rows), context),
      attribute: attributes('NAME', { sex: sexes, male: is('MALE'), female: is('FEMALE'), unisex: is('UNKNOWN') }),
    };
  },
});
