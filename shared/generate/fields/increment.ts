import { int32Column, int64Column, withRange } from '../../batch/batch.js';
import { type Option, option } from '../../model/options.js';
import { INT32_MAX, INT32_MIN, INT64_MAX, INT64_MIN } from '../../util/numbers.js';
import { Invalid } from '../../util/problems.js';
import { formatCount } from '../../util/units.js';
import { defineField } from '../field-type.js';
import { lastRow, type Rows } from '../rows.js';
import { int32Values, int64Values } from '../value-types.js';

const minOption = (lowest: bigint, highest: bigint): Option<string> & { default: string } =>
  option.withDefault(option.integer('The counter starts one above this.', lowest, highest), '0');
const INT32_START = minOption(INT32_MIN, INT32_MAX);
const INT64_START = minOption(INT64_MIN, INT64_MAX);

function firstValue(min: string, highest: bigint, rowLimit: number, advice: string): bigint {
  if (BigInt(min) + BigInt(rowLimit) <= highest) return BigInt(min) + 1n;
  throw new Invalid(`${formatCount(rowLimit)} rows would take the counter past ${highest}. ${advice}`);
}

export const incrementInteger = defineField({
  type: 'INCREMENT_INTEGER',
  summary: 'A 32-bit counter: 1, 2, 3 across the whole run.',
  options: { min: INT32_START },
  values: int32Values,
  takesPossibleValues: false,
  takesUnique: true,
  neverRepeats: () => true,
  compile: ({ min = INT32_START.default }, { arena, rowLimit }) => {
    const first = Number(firstValue(min, INT32_MAX, rowLimit, 'Use INCREMENT_LONG.'));
    const column = withRange(int32Column(arena), [first, first + lastRow(rowLimit)]);
    const fill = ({ numbers, count }: Rows): void => {
      for (let i = 0; i < count; i++) column.values[i] = first + numbers[i];
    };
    return { column, fill };
  },
});

export const incrementLong = defineField({
  type: 'INCREMENT_LONG',
  summary: 'A 64-bit counter: 1, 2, 3 across the whole run.',
  options: { min: INT64_START },
  values: int64Values,
  takesPossibleValues: false,
  takesUnique: true,
  neverRepeats: () => true,
  compile: ({ min = INT64_START.default }, { arena, rowLimit }) => {
    const first = firstValue(min, INT64_MAX, rowLimit, 'Lower min.');
    const column = withRange(int64Column(arena), [first, first + BigInt(lastRow(rowLimit))]);
    return {
      column,
      fill: ({ numbers, count }) => arena.kernels.countFrom(count, numbers.byteOffset, first, column.limbs.byteOffset),
    };
  },
});
