import { alphabetIn } from './alphabet.js';
import type { BytesColumn } from './batch.js';
import { evenValues, isPlain, stringColumn } from './batch.js';
import type { FieldContext, Producer } from './field-type.js';

/** A column of `length` random characters. Each draw, from `firstDraw` on, gives four. */
export function randomText(
  characters: string,
  length: number,
  { arena, random }: FieldContext,
  firstDraw = 0,
): Producer & { column: BytesColumn } {
  const column = stringColumn(arena, length, length > 0 && isPlain(Buffer.from(characters)));
  const alphabet = alphabetIn(arena, characters);
  const reserve = evenValues(arena, column, length);
  return {
    column,
    fill: (rows) =>
      arena.kernels.randomText(
        rows.address,
        random.keyA,
        random.keyB,
        firstDraw,
        alphabet,
        characters.length,
        length,
        reserve(rows.count),
      ),
  };
}
