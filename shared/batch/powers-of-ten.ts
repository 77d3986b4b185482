// Computes the tables with which the kernels print floats.

import { lazy } from '../util/lazy.js';

/** Each power of ten is its leading bits, rounded up, in 64-bit words with the lowest first. */
export interface PowersOfTen {
  readonly words: readonly bigint[];
  /** 10^0 starts this many bytes into `words`. */
  readonly zeroth: number;
}

export const float32Powers = lazy(() => powersOfTen(-31, 45, 64n));
export const float64Powers = lazy(() => powersOfTen(-292, 324, 128n));

function powersOfTen(lowest: number, highest: number, width: bigint): PowersOfTen {
  const words: bigint[] = [];
  for (let exponent = lowest; exponent <= highest; exponent++) {
    const power = 10n ** BigInt(Math.abs(exponent));
    const bits = BigInt(power.toString(2).length);
    const [above, below] = exponent >= 0 ? [power << width, 1n << bits] : [1n << (bits + width - 1n), power];
    for (let shift = 0n; shift < width; shift += 64n) words.push(((above + below - 1n) / below) >> shift);
  }
  return { words, zeroth: (-lowest * Number(width)) / 8 };
}
