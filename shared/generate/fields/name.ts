import { allTexts, packTexts, type TextList } from '../../util/text-list.js';
import { countryFilters } from '../countries.js';
import { attributes, drawnFrom, selection } from '../dictionary-field.js';
import { defineField } from '../field-type.js';
import { textValues } from '../value-types.js';

export const name = defineField({
  type: 'NAME',
  summary: 'A first name. Links can read its sex, male, female and unisex.',
  options: { filters: countryFilters },
  values: textValues,
  takesPossibleValues: false,
  takesDistribution: true,
  compile: ({ filters }, context) => {
    const names = selection(context, 'names', filters);
    const sexes = (): TextList => names.column('sex');
    const is = (wanted: string) => (): TextList =>
      names.derived(wanted, () => packTexts(allTexts(sexes()).map((sex) => String(sex === wanted))));
    return {
      ...drawnFrom(names.column('name'), context),
      attribute: attributes('NAME', { sex: sexes, male: is('MALE'), female: is('FEMALE'), unisex: is('UNKNOWN') }),
    };
  },
});
