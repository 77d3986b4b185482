import type { Alphabet } from './alphabet.js';
import { type BytesColumn, evenValues, stringColumn } from './batch.js';
import type { FieldContext, Producer } from './field-type.js';

/** A column of `length` random characters. Each draw, from `firstDraw` on, gives four. */
export function randomText(
  { first, size }: Alphabet,
  length: number,
  { arena, random }: FieldContext,
  firstDraw = 0,
): Producer & { column: BytesColumn } {
  const column = stringColumn(arena, length, length > 0);
  const reserve = evenValues(arena, column, length);
  const { keyA, keyB } = random;
  return {
    column,
    fill: (rows) =>
      arena.kernels.randomText(rows.address, keyA, keyB, firstDraw, first, size, length, reserve(rows.count)),
  };
}
