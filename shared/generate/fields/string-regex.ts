import { dictionaryColumn, isPlain } from '../../batch/batch.js';
import { encodedEntries, presentText, UNQUOTED } from '../../formats/text/column-text.js';
import { assembledText } from '../../formats/text/joined-text.js';
import type { Piece, RowPart } from '../../formats/text/row-assembler.js';
import { LIMITS } from '../../model/limits.js';
import { option } from '../../model/options.js';
import { blaming, Invalid } from '../../util/problems.js';
import { longestText, packTexts, type TextList, textCount } from '../../util/text-list.js';
import { formatCount } from '../../util/units.js';
import { distinctDigits } from '../draws/permutation.js';
import { defineField, type FieldContext } from '../field-type.js';
import { ambiguityOf, parseRegex, type RegexTemplate } from '../regex-template.js';
import type { Rows } from '../rows.js';
import { textValues } from '../value-types.js';

export const stringRegex = defineField({
  type: 'STRING_REGEX',
  summary: 'Text in which each [set]{n} becomes n draws from the set. All else is literal.',
  options: { regex: option.text('Such as [A-Z]{2}-[0-9]{4}-[red,green]{1}.') },
  values: textValues,
  takesPossibleValues: true,
  takesUnique: true,
  compile: ({ regex }, context) => {
    const { arena, warn, distinct } = context;
    if (regex === undefined) throw new Invalid('a STRING_REGEX needs "regex", such as "[A-Z]{2}-[0-9]{4}".');
    const written = blaming('regex', () => parseRegex(regex, (message) => warn(message, 'regex')));
    const template = distinct ? withDistinctChoices(written, distinct === 'required') : written;
    const lists = template.map((part) => packTexts(typeof part === 'string' ? [part] : part.choices));
    const widths = template.map((part, n) => (typeof part === 'string' ? 1 : part.times) * longestText(lists[n]));
    const width = widths.reduce((sum, each) => sum + each, 0);
    if (width > LIMITS.valueBytes)
      throw new Invalid(`regex: its values would pass the limit of ${formatCount(LIMITS.valueBytes)} bytes.`, 'regex');

    const unique = distinct && distinctDigits(context, radicesOf(template));
    const digits = [...(unique?.digits ?? [])];
    let rows: Rows;
    let draws = 0;
    const parts = template.flatMap((part, n): RowPart[] => {
      if (typeof part === 'string') return [part];
      const fixed = part.choices.length > 1 ? digits.splice(0, part.times) : [];
      const firstDraw = draws;
      draws += part.times;
      return [
        ...fixed.flatMap((indices) => presentText(arena, dictionaryColumn(indices, lists[n]), UNQUOTED)),
        drawnEntries(context, () => rows, lists[n], firstDraw, part.times - fixed.length),
      ];
    });
    const characters = template.flatMap((part) => (typeof part === 'string' ? part : part.choices)).join('');
    const text = assembledText(arena, parts, width, width > 0 && isPlain(Buffer.from(characters)));
    return {
      column: text.column,
      fill: (next) => {
        rows = next;
        unique?.fill(next);
        text.fill(next);
      },
    };
  },
});

function drawnEntries(
  { arena, random }: FieldContext,
  rows: () => Rows,
  choices: TextList,
  firstDraw: number,
  times: number,
): Piece {
  const { kernels } = arena;
  const { data, offsets } = encodedEntries(arena, choices);
  return {
    maxBytes: times * longestText(choices),
    append: (count, ends, tail) => {
      kernels.appendRandomEntries(
        rows().address,
        random.keyA,
        random.keyB,
        firstDraw,
        times,
        data.byteOffset,
        offsets.byteOffset,
        textCount(choices),
        ends.byteOffset,
        rows().scratch.byteOffset,
      );
      kernels.appendLiteral(count, ends.byteOffset, tail, 0, 0);
    },
  };
}

function withDistinctChoices(written: RegexTemplate, mustDiffer: boolean): RegexTemplate {
  const template = written.map((part) =>
    typeof part === 'string' ? part : { ...part, choices: [...new Set(part.choices)] },
  );
  const ambiguity = mustDiffer ? ambiguityOf(template) : undefined;
  if (ambiguity === undefined) return template;
  throw new Invalid(`unique: ${ambiguity}, so two rows could spell the same. Put a separator after the set.`, 'unique');
}

function* radicesOf(template: RegexTemplate): Generator<number> {
  for (const part of template)
    if (typeof part !== 'string' && part.choices.length > 1)
      for (let n = 0; n < part.times; n++) yield part.choices.length;
}
