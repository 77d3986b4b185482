import { type BytesColumn, evenValues, stringColumn } from '../batch/batch.js';
import { type Alphabet, charactersOf } from './alphabet.js';
import { distinctNumbers } from './draws/permutation.js';
import type { ColumnFiller, FieldContext } from './field-type.js';

export function randomText(
  { first, size }: Alphabet,
  length: number,
  { arena, random }: FieldContext,
  firstDraw = 0,
): ColumnFiller & { column: BytesColumn } {
  const column = stringColumn(arena, length, length > 0);
  const reserve = evenValues(arena, column, length);
  const { keyA, keyB } = random;
  return {
    column,
    fill: (rows) =>
      arena.kernels.randomText(rows.address, keyA, keyB, firstDraw, first, size, length, reserve(rows.count)),
  };
}

/** Gives random text whose start no other row has. */
export function distinctText(alphabet: Alphabet, length: number, context: FieldContext): ColumnFiller {
  const { column, fill } = randomText(alphabet, length, context);
  const { arena } = context;
  const characters = arena.copyOf(Uint8Array, charactersOf(alphabet)).byteOffset;
  const start = distinctNumbers(context, Array<number>(Math.min(length, 64)).fill(alphabet.size));
  const numbers = start.limbs.byteOffset;
  return {
    column,
    fill: (rows) => {
      fill(rows);
      start.fill(rows);
      arena.kernels.spellDigits(
        rows.count,
        numbers,
        alphabet.size,
        start.used.length,
        characters,
        length,
        column.data.address,
      );
    },
  };
}
