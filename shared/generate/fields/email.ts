import { packTexts, selectTexts, type TextList, textCount } from '../../model/text-list.js';
import { type DictionaryColumn, dictionaryColumn } from '../batch.js';
import { Countries, countryFilters } from '../countries.js';
import { defineField } from '../field-type.js';
import { joinedText } from '../rules/injection.js';
import { textValues } from '../value-types.js';

const DOMAINS = ['gaagle.com', 'yahaa.com', 'uutlook.com', 'email.fr'];
const INITIALS = 'abcdefghijklmnopqrstuvwxyz'.split('');

export const email = defineField({
  type: 'EMAIL',
  summary: 'Name.Name, or a letter and a Name, at one of four domains.',
  options: { filters: countryFilters },
  values: textValues,
  takesPossibleValues: true,
  compile: ({ filters }, { random, capacity, resources }) => {
    const names = selectTexts(resources.builtIn('names.ascii'), new Countries(resources).rowsOf('names', filters));
    const nameCount = textCount(names);
    const part = (entries: TextList): DictionaryColumn => dictionaryColumn(new Uint32Array(capacity), entries);
    // The last entry is empty: it stands in for the opening that a row does not use.
    const firstName = part({ data: names.data, offsets: Uint32Array.from([...names.offsets, names.data.length]) });
    const initialOrDot = part(packTexts([...INITIALS, '.']));
    const name = part(names);
    const domain = part(packTexts(DOMAINS));
    const address = joinedText([firstName, initialOrDot, name, '@', domain], capacity);
    return {
      column: address.column,
      fill: (rows) => {
        random.allBelow(rows, 0, nameCount, firstName.indices);
        random.allBelow(rows, 1, INITIALS.length, initialOrDot.indices);
        random.allBelow(rows, 2, nameCount, name.indices);
        random.allBelow(rows, 3, DOMAINS.length, domain.indices);
        random.words(rows, 4, rows.scratch);
        for (let i = 0; i < rows.count; i++) {
          if (rows.scratch[i] >>> 31) initialOrDot.indices[i] = INITIALS.length;
          else firstName.indices[i] = nameCount;
        }
        address.fill(rows);
      },
    };
  },
});
