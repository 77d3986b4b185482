import { booleanColumn } from '../batch.js';
import { defineField } from '../field-type.js';
import { booleanValues } from '../value-types.js';

export const boolean = defineField({
  type: 'BOOLEAN',
  summary: 'true or false.',
  options: {},
  values: booleanValues,
  takesPossibleValues: true,
  compile: (_options, { random, capacity }) => {
    const column = booleanColumn(capacity);
    const { values } = column;
    return {
      column,
      fill: (rows) => {
        const { scratch, count } = rows;
        random.words(rows, 0, scratch);
        for (let i = 0; i < count; i++) values[i] = scratch[i] >>> 31;
      },
    };
  },
});
