import { type Alphabet, alphanumerics, letters } from '../alphabet.js';
import { fixedWidthValues, stringColumn } from '../batch.js';
import { lengthOption } from '../bounds.js';
import { defineField, type FieldType } from '../field-type.js';
import { textValues } from '../value-types.js';

function randomText(type: string, summary: string, alphabet: () => Alphabet): FieldType {
  return defineField({
    type,
    summary,
    options: { length: lengthOption('Characters in each value. Default: 20.') },
    values: textValues,
    takesPossibleValues: true,
    compile: ({ length = 20 }, { random, capacity }) => {
      const column = stringColumn(capacity, length, length > 0);
      const characters = alphabet();
      return {
        column,
        fill: (rows) => {
          const view = fixedWidthValues(column, rows.count, length);
          for (let i = 0; i < rows.count; i++) characters.write(random, rows, i, 0, length, view, i * length);
        },
      };
    },
  });
}

export const string = randomText('STRING', 'Random letters and digits.', alphanumerics);
export const stringAz = { ...randomText('STRINGAZ', 'Random letters.', letters), aliases: ['STRING_AZ'] };
