import { fixedWidthValues, stringColumn } from '../batch.js';
import { defineField } from '../field-type.js';
import { hexPairs } from '../text/digits.js';
import { textValues } from '../value-types.js';

const LENGTH = 36;
const HEX = hexPairs('0123456789abcdef');

/** For each of the four words: where its halves go, and the bits that version 4 and its variant fix. */
const WORDS = [
  { first: 0, second: 4, keep: -1, set: 0 },
  { first: 9, second: 14, keep: ~0xf000, set: 0x4000 },
  { first: 19, second: 24, keep: 0x3fff_ffff, set: 1 << 31 },
  { first: 28, second: 32, keep: -1, set: 0 },
];
const HYPHENS = [8, 13, 18, 23];

export const uuid = defineField({
  type: 'UUID',
  summary: 'A version 4 UUID.',
  options: {},
  values: textValues,
  takesPossibleValues: false,
  compile: (_options, { random, capacity }) => {
    const column = stringColumn(capacity, LENGTH, true);
    // The hyphens never move, so they are written once.
    const view = fixedWidthValues(column, capacity, LENGTH);
    for (let i = 0; i < capacity; i++) for (const at of HYPHENS) view.setUint8(i * LENGTH + at, 0x2d);
    return {
      column,
      fill: (rows) => {
        const { scratch, count } = rows;
        for (let draw = 0; draw < WORDS.length; draw++) {
          const { first, second, keep, set } = WORDS[draw];
          random.words(rows, draw, scratch);
          for (let i = 0, at = 0; i < count; i++, at += LENGTH) {
            const word = (scratch[i] & keep) | set;
            view.setInt32(at + first, HEX[word >>> 24] | (HEX[(word >>> 16) & 0xff] << 16), true);
            view.setInt32(at + second, HEX[(word >>> 8) & 0xff] | (HEX[word & 0xff] << 16), true);
          }
        }
      },
    };
  },
});
