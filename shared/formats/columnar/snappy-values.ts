// Compresses a column's values with Snappy: by our own kernels where they do about as well, and else by the library.

import type { Arena } from '../../batch/arena.js';
import { ByteBuffer } from '../../batch/byte-buffer.js';
import { snappy } from '../../codecs/codecs.js';
import type { GeneratedType } from '../../schema/data-type.js';
import { valueBytes } from './cells.js';
import { type GrowthBudget, TOLERATED_GROWTH } from './growth-budget.js';

/** A page of Parquet or a chunk of ORC holds values end to end, in the arena. */
export interface ValuesPage {
  address: number;
  bytes: Buffer;
  count: number;
  /** For texts, this gives the address of `count` 32-bit positions, in order, at which a value starts or ends. */
  bounds: () => number;
}

/** A method writes Snappy elements for the bytes from `from` to `to`, and gives the address after them. */
type Method = (page: ValuesPage, from: number, to: number, out: number) => number;

interface Trial {
  method: Method;
  ratio: number;
}

/** The library compresses blocks of this size apart from each other, so one of them shows how well it does. */
const SAMPLE_BYTES = 64 * 1024;
/** A method finds more once it has seen some values, so only the sample's end counts. */
const JUDGED_BYTES = 10 * 1024;
/** A number's high bytes repeat much sooner than a text's ends, so a method for numbers is tried on less. */
const RECORD_SAMPLE_BYTES = 20 * 1024;
/** In a page of less than this, the trial would cost more than it saves. */
export const FEWEST_BYTES = 1.5 * SAMPLE_BYTES;
/** A sample holds too few of longer texts to judge by. */
const LONGEST_MEAN_TEXT = 128;
/** Beyond this, a column has runs or long repeats, which the library is quick to find. */
const MOST_COLUMN_GROWTH = 1.4;
/** Values may change their shape along a column, so a choice holds only for this many pages. */
const PAGES_FOR_A_TRIAL = 8;
const SHORTEST_COPY = 4;

/** Holds one column's choice of a method. */
export class SnappyValues {
  private chosen: Trial | undefined;
  private libraryRatio = 1;
  private pagesLeft = 0;

  constructor(
    private readonly arena: Arena,
    private readonly type: GeneratedType,
    private readonly budget: GrowthBudget,
  ) {}

  /** Call this for each row group or stripe, so that its bytes do not depend on what the thread wrote before. */
  clear(): void {
    this.pagesLeft = 0;
  }

  /** Gives elements with no preamble, which are valid until the next call, or nothing if the library should do it. */
  compress(page: ValuesPage): Uint8Array | undefined {
    const { length } = page.bytes;
    if (length < FEWEST_BYTES || length > LONGEST_MEAN_TEXT * page.count) return undefined;
    if (this.pagesLeft-- <= 0) this.choose(page);
    const { chosen, budget } = this;
    const usualBytes = this.libraryRatio * length;
    if (!chosen || !budget.allows(chosen.ratio * length, usualBytes)) return undefined;
    const elements = this.run(chosen.method, page, 0, length);
    chosen.ratio = elements.length / length;
    if (!budget.allows(elements.length, usualBytes)) return undefined;
    budget.spend(elements.length, usualBytes);
    return elements;
  }

  private choose(page: ValuesPage): void {
    const width = valueBytes(this.type);
    this.chosen = undefined;
    this.pagesLeft = PAGES_FOR_A_TRIAL - 1;
    const hasKernel = width === undefined || (width > SHORTEST_COPY && width <= 8);
    if (!hasKernel || snappy.isFutile?.(page.bytes)) return;
    this.libraryRatio = snappy.compress(page.bytes.subarray(0, SAMPLE_BYTES)).length / SAMPLE_BYTES;
    const trial = width === undefined ? this.tryTexts(page) : this.tryRecords(page, width);
    if (trial.ratio <= MOST_COLUMN_GROWTH * this.libraryRatio) this.chosen = trial;
  }

  private tryRecords(sample: ValuesPage, width: number): Trial {
    const { kernels } = this.arena;
    const work = this.work();
    const [from, to] = [RECORD_SAMPLE_BYTES - JUDGED_BYTES, RECORD_SAMPLE_BYTES].map((end) => end - (end % width));
    const attempt = (fresh: number): Trial => {
      // A decimal is big-endian, so its record is its low bytes and then the high bytes of the next.
      const skipped = this.type.name === 'decimal' ? width - fresh : 0;
      const method: Method = ({ address }, start, end, out) =>
        kernels.snappyOfRecords(address, start, end, width, fresh, skipped, work, out);
      return { method, ratio: this.ratioOf(method, sample, from, to) };
    };
    return best(Array.from({ length: width - SHORTEST_COPY }, (_, n) => attempt(n + 1)));
  }

  /** Looks for the best prefix in coarse steps and then beside it, and last for a suffix if that leaves too much. */
  private tryTexts(sample: ValuesPage): Trial {
    const { kernels } = this.arena;
    const work = this.work();
    const attempt = (prefix: number, suffix: number): Trial & { prefix: number } => {
      const method: Method = ({ address, count, bounds }, start, end, out) =>
        kernels.snappyOfTexts(address, start, end, count, bounds(), prefix, suffix, work, out);
      return { method, ratio: this.ratioOf(method, sample, SAMPLE_BYTES - JUDGED_BYTES, SAMPLE_BYTES), prefix };
    };
    const coarse = best([5, 8, 11, 14].map((prefix) => attempt(prefix, 0)));
    const fine = best([coarse, attempt(coarse.prefix - 1, 0), attempt(coarse.prefix + 1, 0)]);
    if (fine.ratio <= (1 + TOLERATED_GROWTH / 2) * this.libraryRatio) return fine;
    return best([fine, ...[4, 5, 8].map((suffix) => attempt(fine.prefix, suffix))]);
  }

  private ratioOf(method: Method, page: ValuesPage, from: number, to: number): number {
    this.run(method, page, 0, from);
    return this.run(method, page, from, to).length / (to - from);
  }

  private run(method: Method, page: ValuesPage, from: number, to: number): Uint8Array {
    const { arena } = this;
    const out = arena.memo(SnappyValues, () => new ByteBuffer(arena)).reserve(to + (to >>> 3) + page.count + 16);
    const end = method(page, from, to, out) >>> 0;
    return arena.bytes.subarray(out, end);
  }

  private work(): number {
    const { arena } = this;
    return arena.memo('snappy work', () => arena.allocate(Uint8Array, arena.kernels.snappyWorkBytes()).byteOffset);
  }
}

function best<T extends Trial>(trials: readonly T[]): T {
  return trials.reduce((a, b) => (b.ratio < a.ratio ? b : a));
}
