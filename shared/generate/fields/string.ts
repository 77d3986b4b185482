import { option } from '../../model/options.js';
import { ALPHANUMERICS, type Alphabet, LETTERS } from '../alphabet.js';
import { lengthOption } from '../bounds.js';
import { defineField, type FieldType } from '../field-type.js';
import { distinctText, randomText } from '../random-text.js';
import { textValues } from '../value-types.js';

const LENGTH = option.withDefault(lengthOption('Characters in each value.'), 20);

function textField(type: string, summary: string, alphabet: Alphabet): FieldType {
  return defineField({
    type,
    summary,
    options: { length: LENGTH },
    values: textValues,
    takesPossibleValues: true,
    takesUnique: true,
    neverRepeats: ({ length = LENGTH.default }) => length >= 16,
    compile: ({ length = LENGTH.default }, context) =>
      (context.distinct ? distinctText : randomText)(alphabet, length, context),
  });
}

export const string = textField('STRING', 'Random letters and digits.', ALPHANUMERICS);
export const stringAz = { ...textField('STRINGAZ', 'Random letters.', LETTERS), aliases: ['STRING_AZ'] };
