import { int64Column, setSafeInt64, withRange } from '../../batch/batch.js';
import { timeAt, timeBounds } from '../clock.js';
import { defineField } from '../field-type.js';
import { lastRow } from '../rows.js';
import { EPOCH_TIMESTAMP, timestampValues } from '../value-types.js';

export const timestamp = defineField({
  type: 'TIMESTAMP',
  summary: "The run's clock at the row, in epoch milliseconds.",
  options: {},
  values: timestampValues,
  takesPossibleValues: true,
  compile: (_options, { clock, arena, rowLimit }) => {
    const column = withRange(int64Column(arena, EPOCH_TIMESTAMP), timeBounds(clock, lastRow(rowLimit)));
    return {
      column,
      fill: ({ numbers, count }) => {
        for (let i = 0; i < count; i++) setSafeInt64(column.limbs, i, timeAt(clock, numbers[i]));
      },
    };
  },
});
