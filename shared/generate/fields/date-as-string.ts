import { dictionaryColumn, int64AsNumber } from '../../batch/batch.js';
import { joinedText } from '../../formats/text/joined-text.js';
import { parseInstant } from '../../model/dates.js';
import { option } from '../../model/options.js';
import { blaming } from '../../util/problems.js';
import { packTexts } from '../../util/text-list.js';
import { Moment } from '../date-pattern/moment.js';
import { parsePattern } from '../date-pattern/pattern.js';
import { readByPattern } from '../date-pattern/read.js';
import { defineField } from '../field-type.js';
import { INSTANT_OPTIONS, instants } from '../instants.js';
import { textValues } from '../value-types.js';

const PATTERN = option.withDefault(option.text("A pattern of Java's DateTimeFormatter."), "yyyy-MM-dd'T'HH:mm:ss'Z'");

export const dateAsString = defineField({
  type: 'DATE_AS_STRING',
  summary: 'An instant as text, printed in UTC and English by a Java pattern.',
  options: {
    pattern: PATTERN,
    ...INSTANT_OPTIONS,
    min: option.text("As min_date, but it may be written in the field's pattern."),
    max: option.text("As max_date, but it may be written in the field's pattern."),
  },
  values: textValues,
  takesPossibleValues: true,
  takesDistribution: true,
  compile: (options, context) => {
    const { arena } = context;
    const pattern = blaming('pattern', () => parsePattern(options.pattern ?? PATTERN.default));
    const bound = (key: 'min' | 'max'): number | undefined => {
      const text = options[key];
      const instant = options[`${key}_date`];
      if (text === undefined) return instant;
      if (instant !== undefined) context.warn(`${key} is ignored beside ${key}_date. Remove it.`, key);
      return instant ?? blaming(key, () => readByPattern(pattern, text) ?? parseInstant(text));
    };
    const source = instants({ use_now: options.use_now, min_date: bound('min'), max_date: bound('max') }, 1, context);

    // Each letter is a dictionary of all that it can print, so a row only has to find its indices.
    const letters = pattern.flatMap((part) =>
      typeof part === 'string' ? [] : { ...part, indices: arena.perRow(Uint32Array) },
    );
    const columns = letters.map(({ spelling, values, print, indices }) => {
      const entries = arena.memo(`date pattern ${spelling}`, () =>
        packTexts(Array.from({ length: values }, (_, value) => print(value))),
      );
      return dictionaryColumn(indices, entries);
    });
    const parts = pattern.map((part) => (typeof part === 'string' ? part : columns.shift()!));
    const text = joinedText(arena, parts);
    const moment = new Moment();
    return {
      column: text.column,
      fill: (rows) => {
        source.fill(rows);
        for (let i = 0; i < rows.count; i++) {
          moment.set(int64AsNumber(source.column.limbs, i));
          for (const { indices, of } of letters) indices[i] = of(moment);
        }
        text.fill(rows);
      },
    };
  },
});
