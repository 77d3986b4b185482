import { grouped, LIMITS } from '../../model/limits.js';
import { option } from '../../model/options.js';
import { blaming, Invalid } from '../../model/problems.js';
import { longestText, packTexts } from '../../model/text-list.js';
import { isPlain } from '../batch.js';
import { defineField } from '../field-type.js';
import { parseRegex } from '../regex-template.js';
import type { Rows } from '../rows.js';
import { assembledText } from '../rules/injection.js';
import { encodedEntries } from '../text/column-text.js';
import type { RowPart } from '../text/row-assembler.js';
import { textValues } from '../value-types.js';

export const stringRegex = defineField({
  type: 'STRING_REGEX',
  summary: 'Text in which each [set]{n} becomes n draws from the set. All else is literal.',
  options: { regex: option.text('Such as [A-Z]{2}-[0-9]{4}-[red,green]{1}.') },
  values: textValues,
  takesPossibleValues: true,
  compile: ({ regex }, { arena, random: { keyA, keyB }, warn }) => {
    if (regex === undefined) throw new Invalid('a STRING_REGEX needs "regex", such as "[A-Z]{2}-[0-9]{4}".');
    const template = blaming('regex', () => parseRegex(regex, (message) => warn(message, 'regex')));
    let rows: Rows;
    let draws = 0;
    let width = 0;
    const parts = template.map((part): RowPart => {
      if (typeof part === 'string') {
        width += Buffer.byteLength(part);
        return part;
      }
      const { data, offsets } = encodedEntries(arena, packTexts(part.choices));
      const [firstDraw, maxBytes] = [draws, part.times * longestText({ data, offsets })];
      draws += part.times;
      width += maxBytes;
      return {
        maxBytes,
        append: (count, ends, tail) => {
          const { kernels } = arena;
          kernels.appendRandomEntries(
            rows.address,
            keyA,
            keyB,
            firstDraw,
            part.times,
            data.byteOffset,
            offsets.byteOffset,
            part.choices.length,
            ends.byteOffset,
          );
          kernels.appendLiteral(count, ends.byteOffset, tail, 0, 0);
        },
      };
    });
    if (width > LIMITS.valueBytes)
      throw new Invalid(`regex: its values would pass the limit of ${grouped(LIMITS.valueBytes)} bytes.`, 'regex');
    const characters = template.flatMap((part) => (typeof part === 'string' ? part : part.choices)).join('');
    const text = assembledText(arena, parts, width, width > 0 && isPlain(Buffer.from(characters)));
    return {
      column: text.column,
      fill: (next) => {
        rows = next;
        text.fill(next);
      },
    };
  },
});
