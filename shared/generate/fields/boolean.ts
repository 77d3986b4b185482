import { booleanColumn } from '../../batch/batch.js';
import { defineField } from '../field-type.js';
import { booleanValues } from '../value-types.js';

export const boolean = defineField({
  type: 'BOOLEAN',
  summary: 'true or false.',
  options: {},
  values: booleanValues,
  takesPossibleValues: true,
  compile: (_options, { random, arena }) => {
    const column = booleanColumn(arena);
    const out = column.values.byteOffset;
    return {
      column,
      fill: (rows) =>
        arena.kernels.randomBooleans(rows.address, random.keyA, random.keyB, rows.scratch.byteOffset, out),
    };
  },
});
