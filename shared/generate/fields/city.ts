import { option } from '../../model/options.js';
import { Invalid, quoted } from '../../util/problems.js';
import { allTexts, oncePerList, selectTexts, type TextList } from '../../util/text-list.js';
import { type Countries, countryFilters, foldName } from '../countries.js';
import { attributes, countriesOf, drawnFrom, selection } from '../dictionary-field.js';
import { defineField, type Resources } from '../field-type.js';
import { weightedPicker } from '../picker.js';
import { textValues } from '../value-types.js';

/** A city of unknown population counts as one person, so that no filter leaves nothing to draw. */
const populationWeights = oncePerList((people) => allTexts(people).map((count) => Math.max(1, Number(count))));

const BY_POPULATION = option.withDefault(option.boolean('Draw each city as often as its population suggests.'), false);

export const city = defineField({
  type: 'CITY',
  summary: 'A city. Links can read its lat, long, country and population.',
  options: {
    filters: countryFilters,
    possible_values: option.list('Draw only these cities, or from these countries.'),
    weight_by_population: BY_POPULATION,
  },
  values: textValues,
  takesPossibleValues: false,
  takesDistribution: true,
  compile: (options, context) => {
    const { filters, possible_values: wanted, weight_by_population: isWeighted = BY_POPULATION.default } = options;
    const { resources } = context;
    if (isWeighted && context.distribution)
      throw new Invalid('distribution cannot hold beside weight_by_population. Remove one.', 'distribution');
    const countries = countriesOf(context);
    const narrowing = wanted && {
      key: wanted,
      narrow: (rows: number[]) => splitList(wanted, rows, countries, resources),
    };
    const cities = selection(context, 'cities', filters, narrowing);
    const countryNames = (): TextList => {
      const positions = new Map(countries.codes.map((code, position) => [code, position]));
      const rows = allTexts(cities.column('code')).map((code) => positions.get(code)!);
      return selectTexts(resources.builtIn('countries.name'), rows);
    };
    const pick = isWeighted ? weightedPicker(context, populationWeights(cities.column('population'))) : undefined;
    return {
      ...drawnFrom(cities.column('name'), context, pick),
      attribute: attributes('CITY', {
        lat: () => cities.column('lat'),
        long: () => cities.column('long'),
        country: () => cities.derived('country', countryNames),
        population: () => cities.column('population'),
      }),
    };
  },
});

function splitList(wanted: string[], rows: number[], countries: Countries, resources: Resources): number[] {
  const names = allTexts(resources.builtIn('cities.name'));
  const codes = allTexts(resources.builtIn('cities.code'));
  // The dictionary is in order of population, so going backwards leaves the largest.
  const byName = new Map(rows.toReversed().map((row) => [foldName(names[row]), row]));
  const chosen = [...new Set(wanted)].flatMap((name) => {
    const code = countries.find(name);
    const found =
      code === undefined ? [byName.get(foldName(name)) ?? []].flat() : rows.filter((row) => codes[row] === code);
    if (found.length > 0) return found;
    throw new Invalid(
      `possible_values: ${quoted(name)} matches no city or country. For free text, use STRING.`,
      'possible_values',
    );
  });
  return [...new Set(chosen)];
}
