import { stringColumn } from '../batch.js';
import { defineField } from '../field-type.js';
import { writeSmall } from '../text/digits.js';
import { textValues } from '../value-types.js';

const LONGEST = '255.255.255.255'.length;

export const ip = defineField({
  type: 'IP',
  summary: 'An IPv4 address.',
  options: {},
  values: textValues,
  takesPossibleValues: false,
  compile: (_options, { random, capacity }) => {
    const column = stringColumn(capacity, LONGEST, true);
    return {
      column,
      fill: (rows) => {
        const view = column.data.reserve(rows.count * LONGEST);
        random.words(rows, 0, rows.scratch);
        let at = 0;
        for (let i = 0; i < rows.count; i++) {
          const address = rows.scratch[i];
          for (let shift = 24; shift > 0; shift -= 8) {
            at = writeSmall(view, at, (address >>> shift) & 0xff);
            view.setUint8(at++, 0x2e);
          }
          at = writeSmall(view, at, address & 0xff);
          column.offsets[i + 1] = at;
        }
      },
    };
  },
});
