import { createHash, type Hash } from 'node:crypto';
import type SeedRandom from 'seedrandom';
import { lazyPackage } from '../util/lazy.js';
import type { Rows } from './rows.js';

// Every constant and step here decides users' values. The golden digests fail if one changes.

const seedrandom = lazyPackage<typeof SeedRandom>('seedrandom/seedrandom.js');

/**
 * Randomness has no state: each word is a hash of the field's 64-bit key, the row and a draw number. A value that needs
 * several words numbers its draws from 0, and stays below 2^24.
 */
export class Random {
  constructor(
    readonly keyA: number,
    readonly keyB: number,
  ) {}

  static forField(seed: string, table: string, field: string): Random {
    return keyedBy(fieldHash(seed, table, field));
  }

  derived(purpose: string): Random {
    return keyedBy(createHash('sha256').update(JSON.stringify([this.keyA, this.keyB, purpose])));
  }

  /** Gives 32 random bits for the row at `index`, exactly as `mix` in kernels/hash.ts does. */
  word(rows: Rows, index: number, draw: number): number {
    const keyA = this.keyA + Math.imul(draw, 0x9e3779b9);
    const keyB = this.keyB + Math.imul(draw, 0x6a09e667);
    let x = Math.imul(rows.hashA[index] ^ keyA, 0x7feb352d);
    x = Math.imul((x ^ (x >>> 16)) + (rows.hashB[index] ^ keyB), 0x85ebca6b);
    x = Math.imul(x ^ (x >>> 15), 0xc2b2ae35);
    return (x ^ (x >>> 16)) >>> 0;
  }

  /** Draws a `word` for every row. Here and below, `out` must be an array of the arena. */
  words(rows: Rows, draw: number, out: Uint32Array): void {
    rows.kernels.randomWords(rows.address, this.keyA, this.keyB, draw, out.byteOffset);
  }

  /** Draws a whole number from `min` to `max` for every row, with no bias. */
  between(rows: Rows, draw: number, min: number, max: number, out: Int32Array | Uint32Array): void {
    rows.kernels.randomInt32s(rows.address, this.keyA, this.keyB, draw, max - min + 1, min, out.byteOffset);
  }

  /** Draws a 64-bit number for every row. It takes as many draws as it needs, from 0. */
  between64(rows: Rows, min: bigint, max: bigint, limbs: Int32Array): void {
    const { kernels, address, scratch } = rows;
    kernels.randomInt64s(address, this.keyA, this.keyB, min, max - min, scratch.byteOffset, limbs.byteOffset);
  }
}

let hashedSeed: { seed: string; hash: Hash } | undefined;

/** Hashes `JSON.stringify([seed, table, field])`. A seed may be long, so it is hashed once for all its fields. */
function fieldHash(seed: string, table: string, field: string): Hash {
  if (hashedSeed?.seed !== seed) hashedSeed = { seed, hash: createHash('sha256').update(`[${JSON.stringify(seed)},`) };
  return hashedSeed.hash.copy().update(JSON.stringify([table, field]).slice(1));
}

/** A run compiles its model more than once, and deriving the keys is much of that time. */
const knownKeys = new Map<string, Random>();
const MAX_KNOWN_KEYS = 1000;

function keyedBy(hash: Hash): Random {
  const digest = hash.digest('hex');
  if (!knownKeys.has(digest)) {
    if (knownKeys.size === MAX_KNOWN_KEYS) knownKeys.clear();
    // seedrandom keeps only the low byte of each character and folds long input, so it gets a digest.
    const source = seedrandom()(digest);
    knownKeys.set(digest, new Random(source.int32(), source.int32()));
  }
  return knownKeys.get(digest)!;
}
