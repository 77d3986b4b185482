import { Invalid } from '../../util/problems.js';
import { formatCount } from '../../util/units.js';
import type { FieldContext } from '../field-type.js';
import type { Rows } from '../rows.js';

/** No run has more rows, so a larger domain would only cost time. */
const ENOUGH_VALUES = 1n << 53n;

/** Gives each row a 64-bit number, as two limbs. */
export type WholeDraw = (rows: Rows, limbs: Int32Array) => void;

/** Gives each row its own one of the `size` numbers from `min` on, in random order. `size` is at most 2^64. */
export function permutation({ random, rowLimit, distinct }: FieldContext, size: bigint, min = 0n): WholeDraw {
  if (distinct === 'required' && BigInt(rowLimit) > size) {
    const values = `${formatCount(size)} ${size === 1n ? 'value' : 'values'}`;
    const rows = `${formatCount(rowLimit)} rows`;
    throw new Invalid(`unique: it has only ${values} for ${rows}. Widen it, or ask for fewer.`, 'unique');
  }
  const { keyA, keyB } = random;
  return ({ kernels, count, numbers }, limbs) =>
    kernels.permuteRows(count, numbers.byteOffset, keyA, keyB, size - 1n, min, limbs.byteOffset);
}

/** Gives the first of `radices`, as many as it takes, and a number below their product that no two rows share. */
export function distinctNumbers(
  context: FieldContext,
  radices: Iterable<number>,
): { used: number[]; limbs: Int32Array; fill: (rows: Rows) => void } {
  const { arena } = context;
  const used: number[] = [];
  let size = 1n;
  for (const radix of radices) {
    if (size >= ENOUGH_VALUES || size * BigInt(radix) > 1n << 64n) break;
    size *= BigInt(radix);
    used.push(radix);
  }
  const permute = permutation(context, size);
  const limbs = arena.allocate(Int32Array, 2 * arena.capacity);
  return { used, limbs, fill: (rows) => permute(rows, limbs) };
}

/**
 * Gives choices that no two rows make alike, where the nth choice is among `radices[n]`. It makes only as many of the
 * first ones as it takes, and leaves the rest to chance.
 */
export function distinctDigits(
  context: FieldContext,
  radices: Iterable<number>,
): { digits: Uint32Array[]; fill: (rows: Rows) => void } {
  const { arena } = context;
  const { used, limbs, fill } = distinctNumbers(context, radices);
  const digits = used.map(() => arena.perRow(Uint32Array));
  return {
    digits,
    fill: (rows) => {
      fill(rows);
      used.forEach((radix, n) => arena.kernels.takeDigits(rows.count, limbs.byteOffset, radix, digits[n].byteOffset));
    },
  };
}
