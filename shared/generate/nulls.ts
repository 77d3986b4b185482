import type { Arena } from '../batch/arena.js';
import type { ColumnFiller, FieldContext } from './field-type.js';
import type { Rows } from './rows.js';

/** Makes that share of the rows null. The draw has a key of its own, so the other rows keep their values. */
export function withNullRate(filler: ColumnFiller, rate: number, { arena, random }: FieldContext): ColumnFiller {
  const own = random.derived('nulls');
  const cutoff = Math.ceil(rate * 2 ** 32);
  return nullable(filler, arena, (rows, validity) => {
    own.words(rows, 0, rows.scratch);
    for (let i = 0; i < rows.count; i++) validity[i] = rows.scratch[i] >= cutoff ? 1 : 0;
  });
}

/** Makes a row null wherever `source`, which is filled first, is null. */
export function nullWith(filler: ColumnFiller, source: ColumnFiller, arena: Arena): ColumnFiller {
  const { validity: theirs } = source.column;
  return theirs ? nullable(filler, arena, (_rows, validity) => validity.set(theirs)) : filler;
}

function nullable(
  filler: ColumnFiller,
  arena: Arena,
  decide: (rows: Rows, validity: Uint8Array) => void,
): ColumnFiller {
  const validity = arena.perRow(Uint8Array);
  const { validity: before } = filler.column;
  return {
    ...filler,
    column: { ...filler.column, validity },
    fill: (rows) => {
      filler.fill(rows);
      decide(rows, validity);
      if (before) for (let i = 0; i < rows.count; i++) validity[i] &= before[i];
    },
  };
}
