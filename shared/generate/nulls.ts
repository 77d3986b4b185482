import type { Arena } from '../batch/arena.js';
import type { ColumnFiller, FieldContext } from './field-type.js';
import type { Rows } from './rows.js';

/** Makes that share of the rows null. The draw has a key of its own, so the other rows keep their values. */
export function withNullRate(filler: ColumnFiller, rate: number, { arena, random }: FieldContext): ColumnFiller {
  const own = random.derived('nulls');
  const cutoff = Math.ceil(rate * 2 ** 32);
  return nullable(filler, arena, (rows, validity) => {
    if (cutoff === 0) return arena.kernels.fillMask(rows.count, validity, 1);
    own.words(rows, 0, rows.scratch);
    arena.kernels.maskWordsAbove(rows.count, validity, rows.scratch.byteOffset, cutoff - 1);
  });
}

/** Makes a row null wherever `source`, which is filled first, is null. */
export function nullWith(filler: ColumnFiller, source: ColumnFiller, arena: Arena): ColumnFiller {
  const { validity: theirs } = source.column;
  if (!theirs) return filler;
  return nullable(filler, arena, ({ count }, validity) => arena.kernels.copyMask(count, validity, theirs.byteOffset));
}

/** `decide` is given the address of the column's validity. */
function nullable(filler: ColumnFiller, arena: Arena, decide: (rows: Rows, validity: number) => void): ColumnFiller {
  const validity = arena.perRow(Uint8Array);
  const address = validity.byteOffset;
  const { validity: before } = filler.column;
  return {
    ...filler,
    column: { ...filler.column, validity },
    fill: (rows) => {
      filler.fill(rows);
      decide(rows, address);
      if (before) arena.kernels.andMasks(rows.count, address, address, before.byteOffset);
    },
  };
}
