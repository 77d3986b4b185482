import { binaryColumn, evenValues } from '../../batch/batch.js';
import { option } from '../../model/options.js';
import { lengthOption } from '../bounds.js';
import { defineField, type FieldType } from '../field-type.js';
import { binaryValues } from '../value-types.js';

function randomBytes(type: string, defaultLength: number): FieldType {
  const size = option.withDefault(lengthOption('Bytes in each value.'), defaultLength);
  return defineField({
    type,
    summary: 'Random bytes; upper-case hex in text formats.',
    options: { length: size },
    values: binaryValues,
    takesPossibleValues: true,
    neverRepeats: ({ length = size.default }) => length >= 12,
    compile: ({ length = size.default }, { random, arena }) => {
      const column = binaryColumn(arena, length);
      const reserve = evenValues(arena, column, length);
      return {
        column,
        fill: (rows) => arena.kernels.randomBytes(rows.address, random.keyA, random.keyB, length, reserve(rows.count)),
      };
    },
  });
}

export const bytes = randomBytes('BYTES', 20);
export const blob = randomBytes('BLOB', 1_000_000);
