import { assembledText } from '../../formats/text/joined-text.js';
import type { Piece } from '../../formats/text/row-assembler.js';
import { positionAxis } from '../draws/axis.js';
import { int32Draws } from '../draws/whole-numbers.js';
import { defineField } from '../field-type.js';
import { textValues } from '../value-types.js';

const LONGEST = '255.255.255.255'.length;

export const ip = defineField({
  type: 'IP',
  summary: 'An IPv4 address.',
  options: {},
  values: textValues,
  takesPossibleValues: false,
  takesUnique: true,
  compile: (_options, context) => {
    const { random, arena, distinct } = context;
    const drawDistinct = distinct && int32Draws(context, 0, 2 ** 32 - 1, positionAxis(2 ** 32));
    const addresses = arena.perRow(Uint32Array);
    const append: Piece['append'] = (count, ends, tail) =>
      arena.kernels.appendDottedQuads(count, ends.byteOffset, tail, addresses.byteOffset);
    const text = assembledText(arena, [{ maxBytes: LONGEST, append }], LONGEST, true);
    return {
      column: text.column,
      fill: (rows) => {
        if (drawDistinct) drawDistinct(rows, addresses);
        else random.words(rows, 0, addresses);
        text.fill(rows);
      },
    };
  },
});
