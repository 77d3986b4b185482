import { dictionaryColumn, int32Column } from '../batch/batch.js';
import { joinedText } from '../formats/text/joined-text.js';
import { packTexts, type TextList, textCount } from '../util/text-list.js';
import { selection } from './dictionary-field.js';
import type { ColumnFiller, FieldContext } from './field-type.js';

/** A slot is a list of words to choose from, or the highest of some numbers that start at 1. */
type Slot = TextList | number;

export function phrase(slots: readonly Slot[], { arena, random }: FieldContext): ColumnFiller {
  const draws = slots.map((slot) => {
    if (typeof slot !== 'number') {
      const column = dictionaryColumn(arena.perRow(Uint32Array), slot);
      return { column, out: column.indices, min: 0, max: textCount(slot) - 1 };
    }
    const column = int32Column(arena);
    return { column, out: column.values, min: 1, max: slot };
  });
  const text = joinedText(arena, draws.flatMap(({ column }) => [' ', column]).slice(1));
  return {
    column: text.column,
    fill: (rows) => {
      draws.forEach(({ out, min, max }, draw) => random.between(rows, draw, min, max, out));
      text.fill(rows);
    },
  };
}

export function wordList(words: string): TextList {
  return packTexts(words.trim().split(/\s+/));
}

export function englishSurnames(context: FieldContext): TextList {
  return selection(context, 'surnames', ['US']).column('name');
}
