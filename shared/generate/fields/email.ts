import { type DictionaryColumn, dictionaryColumn } from '../../batch/batch.js';
import { joinedText } from '../../formats/text/joined-text.js';
import { allTexts, packTexts, type TextList, textCount } from '../../util/text-list.js';
import { countryFilters } from '../countries.js';
import { type Selection, selection } from '../dictionary-field.js';
import { distinctDigits } from '../draws/permutation.js';
import { type ColumnFiller, defineField, type FieldContext, inSequence } from '../field-type.js';
import { textValues } from '../value-types.js';

const DOMAINS = ['gaagle.com', 'yahaa.com', 'uutlook.com', 'email.fr'];
const INITIALS = 'abcdefghijklmnopqrstuvwxyz'.split('');

export const email = defineField({
  type: 'EMAIL',
  summary: 'Name.Name, or a letter and a Name, at one of four domains.',
  options: { filters: countryFilters },
  values: textValues,
  takesPossibleValues: true,
  takesUnique: true,
  compile: ({ filters }, context) => {
    const { random, arena } = context;
    const selected = selection(context, 'names', filters);
    if (context.distinct) return distinctAddresses(selected, context);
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

/** Names alone would run out within a million rows for most countries, so a number follows them. */
function distinctAddresses(selected: Selection, context: FieldContext): ColumnFiller {
  // Addresses are compared without regard to case.
  const names = selected.derived('distinct ascii', () =>
    packTexts(new Map(allTexts(selected.column('ascii')).map((name) => [name.toLowerCase(), name])).values()),
  );
  const numbers = context.arena.memo(distinctAddresses, () =>
    packTexts(Array.from({ length: 10_000 }, (_, n) => `${n}`)),
  );
  const lists = [names, names, numbers, packTexts(DOMAINS)];
  const { digits, fill } = distinctDigits(context, lists.map(textCount));
  const [first, second, number, domain] = lists.map((list, n) => dictionaryColumn(digits[n], list));
  const address = joinedText(context.arena, [first, '.', second, number, '@', domain]);
  return { column: address.column, fill: inSequence(fill, address.fill) };
}

function withEmptyEntry({ data, offsets }: TextList): TextList {
  const longer = new Uint32Array(offsets.length + 1).fill(data.length);
  longer.set(offsets);
  return { data, offsets: longer };
}
