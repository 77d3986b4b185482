import { createHash, type Hash } from 'node:crypto';
import type SeedRandom from 'seedrandom';
import { lazyPackage } from '../util/lazy.js';
import type { Rows } from './rows.js';

// Every constant and step here decides users' values. The golden digests fail if one changes.

const seedrandom = lazyPackage<typeof SeedRandom>('seedrandom/seedrandom.js');

/**
 * A field's randomness, with no state: each word is a hash of the field's 64-bit key, the row and a draw number.
 * A value that needs several words numbers its draws from 0, and stays below 2^24.
 */
export class Random {
  constructor(
    readonly keyA: number,
    readonly keyB: number,
  ) {}

  static forField(seed: string, table: string, field: string): Random {
    return keyedBy(fieldHash(seed, table, field));
  }

  /** Another key, for draws that must not disturb the field's own. */
  derived(purpose: string): Random {
    return keyedBy(createHash('sha256').update(JSON.stringify([this.keyA, this.keyB, purpose])));
  }

  /** 32 random bits for the row at `index`. The plain twin of `mix` in kernels/hash.ts. */
  word(rows: Rows, index: number, draw: number): number {
    const keyA = this.keyA + Math.imul(draw, 0x9e3779b9);
    const keyB = this.keyB + Math.imul(draw, 0x6a09e667);
    let x = Math.imul(rows.hashA[index] ^ keyA, 0x7feb352d);
    x = Math.imul((x ^ (x >>> 16)) + (rows.hashB[index] ^ keyB), 0x85ebca6b);
    x = Math.imul(x ^ (x >>> 15), 0xc2b2ae35);
    return (x ^ (x >>> 16)) >>> 0;
  }

  /** `word` for every row. `out` is an array of the arena, as it is below. */
  words(rows: Rows, draw: number, out: Uint32Array): void {
    rows.kernels.randomWords(rows.address, this.keyA, this.keyB, draw, out.byteOffset);
  }

  /** For every row, a whole number from `min` to `max`, with no bias. */
  between(rows: Rows, draw: number, min: number, max: number, out: Int32Array | Uint32Array): void {
    rows.kernels.randomInt32s(rows.address, this.keyA, this.keyB, draw, max - min + 1, min, out.byteOffset);
  }

  /** The same for 64 bits. It takes as many draws as it needs, from 0. */
  between64(rows: Rows, min: bigint, max: bigint, limbs: Int32Array): void {
    rows.kernels.randomInt64s(
      rows.address,
      this.keyA,
      this.keyB,
      min,
      max - min,
      rows.scratch.byteOffset,
      limbs.byteOffset,
    );
  }
}

let hashedSeed: { seed: string; hash: Hash } | undefined;

/** The hash of `JSON.stringify([seed, table, field])`. A seed may be long, so it is hashed once for all its fields. */
function fieldHash(seed: string, table: string, field: string): Hash {
  if (hashedSeed?.seed !== seed) hashedSeed = { seed, hash: createHash('sha256').update(`[${JSON.stringify(seed)},`) };
  return hashedSeed.hash.copy().update(JSON.stringify([table, field]).slice(1));
}

function keyedBy(hash: Hash): Random {
  // seedrandom keeps only the low byte of each character and folds long input, so it gets a digest.
  const source = seedrandom()(hash.digest('hex'));
  return new Random(source.int32(), source.int32());
}
