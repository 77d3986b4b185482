import { grouped } from '../../model/limits.js';
import { binaryColumn, fixedWidthValues } from '../batch.js';
import { lengthOption } from '../bounds.js';
import { defineField, type FieldType } from '../field-type.js';
import { binaryValues } from '../value-types.js';

function randomBytes(type: string, defaultLength: number): FieldType {
  return defineField({
    type,
    summary: 'Random bytes; upper-case hex in text formats.',
    options: { length: lengthOption(`Bytes in each value. Default: ${grouped(defaultLength)}.`) },
    values: binaryValues,
    takesPossibleValues: true,
    compile: ({ length = defaultLength }, { random, capacity }) => {
      const column = binaryColumn(capacity, length);
      return {
        column,
        fill: (rows) => {
          const view = fixedWidthValues(column, rows.count, length);
          for (let i = 0; i < rows.count; i++) {
            for (let done = 0; done < length; done += 4)
              view.setInt32(i * length + done, random.word(rows, i, done >> 2), true);
          }
        },
      };
    },
  });
}

export const bytes = randomBytes('BYTES', 20);
export const blob = randomBytes('BLOB', 1_000_000);
