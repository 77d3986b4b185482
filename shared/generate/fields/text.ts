import { stringColumn } from '../../batch/batch.js';
import { encodedEntries } from '../../formats/text/column-text.js';
import { option } from '../../model/options.js';
import { Invalid } from '../../util/problems.js';
import { longestText, type TextList, textCount } from '../../util/text-list.js';
import { lengthOption } from '../bounds.js';
import { defineField } from '../field-type.js';
import { textValues } from '../value-types.js';

const MIN_LENGTH = option.withDefault(lengthOption('The fewest characters.'), 20);
const MAX_LENGTH = option.withDefault(lengthOption('The most characters.'), 200);

export const text = defineField({
  type: 'TEXT',
  summary: 'Lorem ipsum words, whose length is drawn from a range.',
  options: {
    min_length: MIN_LENGTH,
    max_length: MAX_LENGTH,
    length: lengthOption('Exactly this many characters.'),
  },
  values: textValues,
  takesPossibleValues: true,
  compile: ({ length, min_length: least = length, max_length: most = length }, { arena, random, resources }) => {
    const max = most ?? Math.max(MAX_LENGTH.default, least ?? 0);
    const min = least ?? (max > MIN_LENGTH.default ? MIN_LENGTH.default : Math.min(1, max));
    if (min > max) throw new Invalid(`min_length (${min}) is above max_length (${max}). Swap them.`, 'min_length');
    const words = encodedEntries(arena, resources.builtIn('words.text'));
    const shorterThan = arena.memo(countShorter, () => arena.copyOf(Uint32Array, countShorter(words)));
    const column = stringColumn(arena, max, min > 0);
    return {
      column,
      fill: (rows) => {
        const lengths = rows.scratch;
        random.between(rows, 0, min, max, lengths);
        arena.kernels.randomSentences(
          rows.address,
          random.keyA,
          random.keyB,
          lengths.byteOffset,
          words.data.byteOffset,
          words.offsets.byteOffset,
          shorterThan.byteOffset,
          longestText(words),
          column.data.reserve(rows.count * max),
          column.offsets.byteOffset,
        );
      },
    };
  },
});

function countShorter(words: TextList): number[] {
  const lengths = Array.from({ length: textCount(words) }, (_, n) => words.offsets[n + 1] - words.offsets[n]);
  return Array.from({ length: longestText(words) + 2 }, (_, limit) => lengths.filter((each) => each < limit).length);
}
