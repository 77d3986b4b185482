import { allTexts, selectTexts } from '../../model/text-list.js';
import { digits } from '../alphabet.js';
import { fixedWidthValues, stringColumn } from '../batch.js';
import { Countries, countryFilters } from '../countries.js';
import { defineField } from '../field-type.js';
import { asciiWord } from '../text/utf8.js';
import { textValues } from '../value-types.js';

/** A plus, a space and 11 digits, of which the calling code takes up to four. */
const LENGTH = 13;

export const phone = defineField({
  type: 'PHONE',
  summary: "A country's calling code and random digits, 11 digits in all.",
  options: { filters: countryFilters },
  values: textValues,
  takesPossibleValues: false,
  compile: ({ filters }, { random, capacity, resources }) => {
    const countries = new Countries(resources).rowsOf('countries', filters);
    const codes = allTexts(selectTexts(resources.builtIn('countries.phone'), countries));
    const codeWords = Int32Array.from(codes, asciiWord);
    const column = stringColumn(capacity, LENGTH, true);
    const subscriber = digits();
    return {
      column,
      fill: (rows) => {
        const view = fixedWidthValues(column, rows.count, LENGTH);
        random.allBelow(rows, 0, codes.length, rows.scratch);
        for (let i = 0; i < rows.count; i++) {
          const at = i * LENGTH;
          const codeLength = codes[rows.scratch[i]].length;
          view.setUint8(at, 0x2b);
          view.setInt32(at + 1, codeWords[rows.scratch[i]], true);
          view.setUint8(at + 1 + codeLength, 0x20);
          subscriber.write(random, rows, i, 1, LENGTH - 2 - codeLength, view, at + 2 + codeLength);
        }
      },
    };
  },
});
