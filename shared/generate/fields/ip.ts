import { defineField } from '../field-type.js';
import { assembledText } from '../rules/injection.js';
import type { Piece } from '../text/row-assembler.js';
import { textValues } from '../value-types.js';

const LONGEST = '255.255.255.255'.length;

export const ip = defineField({
  type: 'IP',
  summary: 'An IPv4 address.',
  options: {},
  values: textValues,
  takesPossibleValues: false,
  compile: (_options, { random, arena }) => {
    const addresses = arena.perRow(Uint32Array);
    const append: Piece['append'] = (count, ends, tail) =>
      arena.kernels.appendDottedQuads(count, ends.byteOffset, tail, addresses.byteOffset);
    const text = assembledText(arena, [{ maxBytes: LONGEST, append }], LONGEST, true);
    return {
      column: text.column,
      fill: (rows) => {
        random.words(rows, 0, addresses);
        text.fill(rows);
      },
    };
  },
});
