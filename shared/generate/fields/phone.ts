import { allTexts } from '../../util/text-list.js';
import { DIGITS } from '../alphabet.js';
import { countryFilters } from '../countries.js';
import { selection } from '../dictionary-field.js';
import { distinctDigits } from '../draws/permutation.js';
import { defineField } from '../field-type.js';
import { randomText } from '../random-text.js';
import { textValues } from '../value-types.js';

/** A number is a plus, a space and 11 digits. */
const LENGTH = 13;

export const phone = defineField({
  type: 'PHONE',
  summary: "A country's calling code and random digits, 11 digits in all.",
  options: { filters: countryFilters },
  values: textValues,
  takesPossibleValues: false,
  takesUnique: true,
  compile: ({ filters }, context) => {
    const listed = allTexts(selection(context, 'countries', filters).column('phone'));
    const codes = context.distinct ? distinctCodes(listed) : listed;
    const prefixes = codes.map((code) => Buffer.from(`+${code} `));
    const digits = randomText(DIGITS, LENGTH, context, 1);
    // A number is told apart by its country and by the last digits, which every country's number has.
    const ownDigits = LENGTH - Math.max(...prefixes.map(({ length }) => length));
    const unique = context.distinct && distinctDigits(context, [codes.length, ...Array<number>(ownDigits).fill(10)]);
    const [country, ...ending] = unique?.digits ?? [context.arena.perRow(Uint32Array)];
    return {
      column: digits.column,
      fill: (rows) => {
        digits.fill(rows);
        if (unique) unique.fill(rows);
        else context.random.between(rows, 0, 0, prefixes.length - 1, country);
        const { bytes } = digits.column.data;
        for (let i = 0; i < rows.count; i++) {
          const prefix = prefixes[country[i]];
          for (let n = 0; n < prefix.length; n++) bytes[i * LENGTH + n] = prefix[n];
          for (let n = 0; n < ending.length; n++) bytes[(i + 1) * LENGTH - 1 - n] = DIGITS.first + ending[n][i];
        }
      },
    };
  },
});

/** Drops +1268 beside +1, so that numbers differ also when the space is left out. */
function distinctCodes(codes: readonly string[]): string[] {
  return [...new Set(codes)].filter((code) => !codes.some((other) => other !== code && code.startsWith(other)));
}
