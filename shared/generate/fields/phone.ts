import { allTexts } from '../../model/text-list.js';
import { DIGITS } from '../alphabet.js';
import { countryFilters } from '../countries.js';
import { selection } from '../dictionary-field.js';
import { defineField } from '../field-type.js';
import { randomText } from '../random-text.js';
import { textValues } from '../value-types.js';

/** A plus, a space and 11 digits. */
const LENGTH = 13;

export const phone = defineField({
  type: 'PHONE',
  summary: "A country's calling code and random digits, 11 digits in all.",
  options: { filters: countryFilters },
  values: textValues,
  takesPossibleValues: false,
  compile: ({ filters }, context) => {
    const codes = allTexts(selection(context, 'countries', filters).column('phone'));
    const prefixes = codes.map((code) => Buffer.from(`+${code} `));
    const digits = randomText(DIGITS, LENGTH, context, 1);
    return {
      column: digits.column,
      fill: (rows) => {
        digits.fill(rows);
        context.random.between(rows, 0, 0, prefixes.length - 1, rows.scratch);
        const { bytes } = digits.column.data;
        for (let i = 0; i < rows.count; i++) {
          const prefix = prefixes[rows.scratch[i]];
          for (let n = 0; n < prefix.length; n++) bytes[i * LENGTH + n] = prefix[n];
        }
      },
    };
  },
});
