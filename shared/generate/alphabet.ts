import { lazy } from '../lazy.js';
import { type Random, REDRAW } from './random.js';
import type { Rows } from './rows.js';

/** ASCII characters to draw from, at most 128. One random word gives four of them. */
export class Alphabet {
  private readonly pairs: Uint16Array;
  private readonly rejected: number;

  constructor(characters: string) {
    const size = characters.length;
    this.pairs = new Uint16Array(size * size).map(
      (_, n) => characters.charCodeAt(Math.floor(n / size)) | (characters.charCodeAt(n % size) << 8),
    );
    this.rejected = 0x1_0000 % this.pairs.length;
  }

  /** Writes `length` characters, and up to three more, using the draws from `firstDraw` on. */
  write(
    random: Random,
    rows: Rows,
    index: number,
    firstDraw: number,
    length: number,
    view: DataView,
    at: number,
  ): void {
    const { pairs, rejected } = this;
    const bound = pairs.length;
    for (let done = 0; done < length; done += 4) {
      for (let draw = firstDraw + (done >> 2); ; draw = (draw + REDRAW) | 0) {
        // Each half of the word picks a pair by multiply-and-reject.
        const word = random.word(rows, index, draw);
        const first = Math.imul(word & 0xffff, bound);
        const second = Math.imul(word >>> 16, bound);
        if ((first & 0xffff) < rejected || (second & 0xffff) < rejected) continue;
        view.setInt32(at + done, pairs[first >>> 16] | (pairs[second >>> 16] << 16), true);
        break;
      }
    }
  }
}

const UPPER_CASE = 'ABCDEFGHIJKLMNOPQRSTUVWXYZ';

export const digits = lazy(() => new Alphabet('0123456789'));
export const letters = lazy(() => new Alphabet(UPPER_CASE + UPPER_CASE.toLowerCase()));
export const alphanumerics = lazy(() => new Alphabet(`${UPPER_CASE}${UPPER_CASE.toLowerCase()}0123456789`));
