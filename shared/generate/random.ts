import { createHash } from 'node:crypto';
import type SeedRandom from 'seedrandom';
import { lazyPackage } from '../lazy.js';
import type { Rows } from './rows.js';

// Every constant and step in this file decides users' values. The golden digests fail if one changes.

const seedrandom = lazyPackage<typeof SeedRandom>('seedrandom');

const TWO_32 = 0x1_0000_0000;
/** A rejected draw `d` is tried again as `d + REDRAW`, which no value uses for anything else. */
export const REDRAW = 1 << 24;

/** 32 random bits from a row's hash and a draw's key. */
function mix(a: number, b: number, keyA: number, keyB: number): number {
  let x = Math.imul(a ^ keyA, 0x7feb352d);
  x = Math.imul((x ^ (x >>> 16)) + (b ^ keyB), 0x85ebca6b);
  x = Math.imul(x ^ (x >>> 15), 0xc2b2ae35);
  return x ^ (x >>> 16);
}

/** The high half of the unsigned 64-bit product whose low half is `low`. The double's error is far below 2^32. */
function highHalf(word: number, bound: number, low: number): number {
  return (((word >>> 0) * bound - low) / TWO_32 + 0.5) >>> 0;
}

/**
 * A field's randomness, with no state: each word is a hash of the field's 64-bit key, the row and a draw number.
 * A value that needs several words numbers its draws from 0.
 */
export class Random {
  constructor(
    private readonly keyA: number,
    private readonly keyB: number,
  ) {}

  static forField(seed: string, table: string, field: string): Random {
    // seedrandom keeps only the low byte of each character and folds long input, so it gets a digest.
    const names = createHash('sha256').update(JSON.stringify([seed, table, field]));
    const source = seedrandom()(names.digest('hex'));
    return new Random(source.int32(), source.int32());
  }

  /** A signed 32-bit word for the row at `index`. */
  word(rows: Rows, index: number, draw: number): number {
    return mix(rows.hashA[index], rows.hashB[index], this.drawKeyA(draw), this.drawKeyB(draw));
  }

  /** `word` for every row. */
  words(rows: Rows, draw: number, out: Uint32Array): void {
    const { hashA, hashB, count } = rows;
    const keyA = this.drawKeyA(draw);
    const keyB = this.drawKeyB(draw);
    for (let i = 0; i < count; i++) out[i] = mix(hashA[i], hashB[i], keyA, keyB);
  }

  /** A whole number in [0, bound), for a bound up to 2^32. Lemire's multiply-and-reject leaves no bias. */
  below(rows: Rows, index: number, draw: number, bound: number): number {
    for (let attempt = draw; ; attempt += REDRAW) {
      const word = this.word(rows, index, attempt);
      if (bound === TWO_32) return word >>> 0;
      const low = Math.imul(word, bound) >>> 0;
      if (low >= bound || low >= TWO_32 % bound) return highHalf(word, bound, low);
    }
  }

  /** `below` for every row. */
  allBelow(rows: Rows, draw: number, bound: number, out: Uint32Array): void {
    this.words(rows, draw, out);
    if (bound === TWO_32) return;
    const count = rows.count;
    const multiplier = bound | 0;
    const rejected = (TWO_32 % bound) >>> 0;
    for (let i = 0; i < count; i++) {
      const word = out[i];
      const low = Math.imul(word, multiplier) >>> 0;
      out[i] = low >= rejected ? highHalf(word, bound, low) : this.below(rows, i, draw + REDRAW, bound);
    }
  }

  private drawKeyA(draw: number): number {
    return (this.keyA + Math.imul(draw, 0x9e3779b9)) | 0;
  }

  private drawKeyB(draw: number): number {
    return (this.keyB + Math.imul(draw, 0x6a09e667)) | 0;
  }
}
