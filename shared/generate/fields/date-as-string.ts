import { dictionaryColumn } from '../../batch/batch.js';
import { joinedColumn } from '../../formats/text/joined-text.js';
import { parseInstant } from '../../model/dates.js';
import { option } from '../../model/options.js';
import { blaming } from '../../util/problems.js';
import { parsePattern } from '../date-pattern/pattern.js';
import { letterTexts, printInstants } from '../date-pattern/print.js';
import { readByPattern } from '../date-pattern/read.js';
import { ColumnReader } from '../expressions/columns.js';
import { compileProgram } from '../expressions/program.js';
import { textsInto } from '../expressions/results.js';
import { TreeBuilder } from '../expressions/tree-builder.js';
import { defineField, inSequence } from '../field-type.js';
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

    const noRows = new Uint32Array();
    const parts = pattern.map((part) =>
      typeof part === 'string' ? part : dictionaryColumn(noRows, letterTexts(arena, part)),
    );
    const column = joinedColumn(arena, parts);
    const epochMs = new ColumnReader(new TreeBuilder(arena, context.rowLimit)).integers(source.column);
    // The longest pattern is well within the limits of a tree.
    const program = compileProgram(arena, [textsInto(column, printInstants(arena, pattern, epochMs))])!;
    return { column, fill: inSequence(source.fill, program.run) };
  },
});
