import { positionAxis } from './draws/axis.js';
import { int32Draws } from './draws/whole-numbers.js';
import type { FieldContext } from './field-type.js';
import type { Rows } from './rows.js';

/** Chooses an index for each row. `out` is an array of the arena. */
export type Picker = (rows: Rows, out: Uint32Array) => void;

/** Picks evenly, unless the field asks for unique values or a distribution. */
export function listPicker(context: FieldContext, choices: number): Picker {
  return int32Draws(context, 0, choices - 1, positionAxis(choices));
}

/** Walker's alias method takes two draws, however many choices there are. Some weight must be above zero. */
export function weightedPicker({ arena, random }: FieldContext, weights: readonly number[]): Picker {
  const slots = arena.memo(weights, () => arena.copyOf(Int32Array, aliasTable(weights).flat()));
  const table = slots.byteOffset;
  const length = slots.length / 3;
  const { keyA, keyB } = random;
  return ({ address, scratch }, out) =>
    arena.kernels.randomWeighted(address, keyA, keyB, table, length, scratch.byteOffset, out.byteOffset);
}

/** A slot gives its first choice for a 31-bit draw up to its cutoff, and its second above that. */
export function aliasTable(weights: readonly number[]): [cutoff: number, first: number, second: number][] {
  // Zero weights get no slot, so no rounding can bring them back.
  const choices = [...weights.keys()].filter((index) => weights[index] > 0);
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  const shares = choices.map((choice) => (weights[choice] / total) * choices.length);
  const slots = choices.map((choice): [number, number, number] => [0, choice, choice]);
  const light = [...shares.keys()].filter((slot) => shares[slot] < 1);
  const heavy = [...shares.keys()].filter((slot) => shares[slot] >= 1);
  while (light.length > 0 && heavy.length > 0) {
    const slot = light.pop()!;
    const donor = heavy.pop()!;
    slots[slot] = [Math.round(shares[slot] * 0x8000_0000) - 1, choices[slot], choices[donor]];
    shares[donor] -= 1 - shares[slot];
    (shares[donor] < 1 ? light : heavy).push(donor);
  }
  return slots;
}
