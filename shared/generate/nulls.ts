import type { Arena } from '../batch/arena.js';
import type { FieldContext, Producer } from './field-type.js';
import type { Rows } from './rows.js';

/** Null in that share of the rows. The draw has a key of its own, so the other rows keep their values. */
export function withNullRate(producer: Producer, rate: number, { arena, random }: FieldContext): Producer {
  const own = random.derived('nulls');
  const cutoff = Math.ceil(rate * 2 ** 32);
  return nullable(producer, arena, (rows, validity) => {
    own.words(rows, 0, rows.scratch);
    for (let i = 0; i < rows.count; i++) validity[i] = rows.scratch[i] >= cutoff ? 1 : 0;
  });
}

/** Null wherever `source`, which is filled first, is. */
export function nullWith(producer: Producer, source: Producer, arena: Arena): Producer {
  const { validity: theirs } = source.column;
  return theirs ? nullable(producer, arena, (_rows, validity) => validity.set(theirs)) : producer;
}

function nullable(producer: Producer, arena: Arena, decide: (rows: Rows, validity: Uint8Array) => void): Producer {
  const validity = arena.perRow(Uint8Array);
  const { validity: before } = producer.column;
  return {
    ...producer,
    column: { ...producer.column, validity },
    fill: (rows) => {
      producer.fill(rows);
      decide(rows, validity);
      if (before) for (let i = 0; i < rows.count; i++) validity[i] &= before[i];
    },
  };
}
