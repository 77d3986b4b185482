import { evenValues, stringColumn } from '../../batch/batch.js';
import { defineField } from '../field-type.js';
import { textValues } from '../value-types.js';

const LENGTH = 36;

export const uuid = defineField({
  type: 'UUID',
  summary: 'A version 4 UUID.',
  options: {},
  values: textValues,
  takesPossibleValues: false,
  takesUnique: true,
  neverRepeats: () => true,
  compile: (_options, { random, arena }) => {
    const column = stringColumn(arena, LENGTH, true);
    const reserve = evenValues(arena, column, LENGTH);
    return {
      column,
      fill: (rows) => arena.kernels.randomUuids(rows.address, random.keyA, random.keyB, reserve(rows.count)),
    };
  },
});
