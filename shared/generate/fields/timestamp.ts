import { int64Column, setSafeInt64 } from '../../batch/batch.js';
import { timeAt } from '../clock.js';
import { defineField } from '../field-type.js';
import { EPOCH_TIMESTAMP, timestampValues } from '../value-types.js';

export const timestamp = defineField({
  type: 'TIMESTAMP',
  summary: "The run's clock at the row, in epoch milliseconds.",
  options: {},
  values: timestampValues,
  takesPossibleValues: true,
  compile: (_options, { clock, arena }) => {
    const column = int64Column(arena, EPOCH_TIMESTAMP);
    return {
      column,
      fill: ({ numbers, count }) => {
        for (let i = 0; i < count; i++) setSafeInt64(column.limbs, i, timeAt(clock, numbers[i]));
      },
    };
  },
});
