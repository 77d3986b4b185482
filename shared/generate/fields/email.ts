import { packTexts, type TextList, textCount } from '../../model/text-list.js';
import { type DictionaryColumn, dictionaryColumn } from '../batch.js';
import { countryFilters } from '../countries.js';
import { selection } from '../dictionary-field.js';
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
  compile: ({ filters }, context) => {
    const { random, arena } = context;
    const selected = selection(context, 'names', filters);
    const names = selected.column('ascii');
    const nameCount = textCount(names);
    const part = (entries: TextList): DictionaryColumn => dictionaryColumn(arena.perRow(Uint32Array), entries);
    // The last entry is empty: it stands in for the opening that a row does not use.
    const firstName = part(selected.derived('ascii or none', () => withEmptyEntry(names)));
    const initialOrDot = part(packTexts([...INITIALS, '.']));
    const name = part(names);
    const domain = part(packTexts(DOMAINS));
    const address = joinedText(arena, [firstName, initialOrDot, name, '@', domain]);
    return {
      column: address.column,
      fill: (rows) => {
        random.between(rows, 0, 0, nameCount - 1, firstName.indices);
        random.between(rows, 1, 0, INITIALS.length - 1, initialOrDot.indices);
        random.between(rows, 2, 0, nameCount - 1, name.indices);
        random.between(rows, 3, 0, DOMAINS.length - 1, domain.indices);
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

function withEmptyEntry({ data, offsets }: TextList): TextList {
  const longer = new Uint32Array(offsets.length + 1).fill(data.length);
  longer.set(offsets);
  return { data, offsets: longer };
}
