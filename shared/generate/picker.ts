import type { Random } from './random.js';
import type { Rows } from './rows.js';

/** Chooses an index for each row. */
export type Picker = (rows: Rows, out: Uint32Array) => void;

export function uniformPicker(random: Random, choices: number): Picker {
  return (rows, out) => random.allBelow(rows, 0, choices, out);
}

/** Walker's alias method: two draws, however many choices there are. At least one weight must be above zero. */
export function weightedPicker(random: Random, weights: readonly number[]): Picker {
  const { outcomes, cutoffs } = aliasTable(weights);
  return (rows, out) => {
    const { scratch, count } = rows;
    random.allBelow(rows, 0, cutoffs.length, out);
    random.words(rows, 1, scratch);
    for (let i = 0; i < count; i++) {
      const slot = out[i];
      // The sign of the difference chooses, since a branch here could not be predicted.
      out[i] = outcomes[2 * slot + ((cutoffs[slot] - (scratch[i] >>> 1)) >>> 31)];
    }
  };
}

/** Slot `s` gives `outcomes[2s]` for a 31-bit draw up to `cutoffs[s]`, and `outcomes[2s + 1]` above it. */
function aliasTable(weights: readonly number[]): { outcomes: Uint32Array; cutoffs: Int32Array } {
  // Zero weights get no slot, so no rounding can bring them back.
  const choices = [...weights.keys()].filter((index) => weights[index] > 0);
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  const shares = choices.map((choice) => (weights[choice] / total) * choices.length);
  const outcomes = Uint32Array.from(choices.flatMap((choice) => [choice, choice]));
  const cutoffs = new Int32Array(choices.length);
  const light = [...shares.keys()].filter((slot) => shares[slot] < 1);
  const heavy = [...shares.keys()].filter((slot) => shares[slot] >= 1);
  while (light.length > 0 && heavy.length > 0) {
    const slot = light.pop()!;
    const donor = heavy.pop()!;
    cutoffs[slot] = Math.round(shares[slot] * 0x8000_0000) - 1;
    outcomes[2 * slot + 1] = choices[donor];
    shares[donor] -= 1 - shares[slot];
    (shares[donor] < 1 ? light : heavy).push(donor);
  }
  return { outcomes, cutoffs };
}
