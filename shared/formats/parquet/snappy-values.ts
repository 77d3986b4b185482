// Compresses a column's plain values with Snappy: by our own kernels where they do about as well, and else by the library.

import type { Arena } from '../../batch/arena.js';
import { ByteBuffer } from '../../batch/byte-buffer.js';
import type { GeneratedType } from '../../schema/data-type.js';
import { snappy } from '../../util/codecs.js';
import type { ByteStream } from '../columnar/byte-stream.js';
import { valueBytes } from '../columnar/cells.js';
import type { Spool } from '../columnar/spool.js';

/** A method writes Snappy elements for the bytes from `from` to `to`, and gives the address after them. */
type Method = (values: number, from: number, to: number, out: number) => number;

interface Trial {
  method: Method;
  ratio: number;
}

/** The library compresses blocks of this size apart from each other, so one of them shows how well it does. */
const SAMPLE_BYTES = 64 * 1024;
/** A method finds more once it has seen some values, so only the sample's end counts. */
const JUDGED_BYTES = 10 * 1024;
/** Numbers repeat their high bytes much sooner than texts repeat their ends. */
const RECORD_SAMPLE_BYTES = 20 * 1024;
/** In a page of less than this, the trial would cost more than it saves. */
const FEWEST_BYTES = 1.5 * SAMPLE_BYTES;
/** A sample holds too few of longer texts to judge by. */
const LONGEST_MEAN_TEXT = 128;
/** The kernels are several times as fast as the library, which is worth this much more space in a row group. */
const TOLERATED_GROWTH = 0.06;
/** Beyond this, a column has runs or long repeats, which the library is quick to find. */
const MOST_COLUMN_GROWTH = 1.4;
/** Values may change their shape along a column, so a choice holds only for this many pages. */
const PAGES_FOR_A_TRIAL = 8;
const SHORTEST_COPY = 4;

/** Keeps a row group within `TOLERATED_GROWTH` of the size that the library alone would give it. */
export class GrowthBudget {
  private spent = 0;

  constructor(private readonly spool: Spool) {}

  clear(): void {
    this.spent = 0;
  }

  /** Tells whether a page may take `bytes` where the library would take `usualBytes`. */
  allows(bytes: number, usualBytes: number): boolean {
    return this.spent + bytes - usualBytes <= TOLERATED_GROWTH * (this.spool.length - this.spent + usualBytes);
  }

  spend(bytes: number, usualBytes: number): void {
    this.spent += bytes - usualBytes;
  }
}

export class SnappyValues {
  private readonly width: number | undefined;
  private chosen: Trial | undefined;
  private libraryRatio = 1;
  private pagesLeft = 0;

  constructor(
    private readonly arena: Arena,
    private readonly type: GeneratedType,
    private readonly budget: GrowthBudget,
  ) {
    this.width = valueBytes(type);
  }

  /** Call this for each column chunk, so that its bytes do not depend on what the thread wrote before. */
  clear(): void {
    this.pagesLeft = 0;
  }

  /** Gives elements with no preamble, which are valid until the next call, or nothing if the library should do it. */
  compress(values: ByteStream, count: number): Uint8Array | undefined {
    const { address, length } = values;
    if (length < FEWEST_BYTES || length > LONGEST_MEAN_TEXT * count) return undefined;
    if (this.pagesLeft-- <= 0) this.choose(values);
    const { chosen, budget } = this;
    const usualBytes = this.libraryRatio * length;
    if (!chosen || !budget.allows(chosen.ratio * length, usualBytes)) return undefined;
    const out = this.room(length);
    const size = (chosen.method(address, 0, length, out) >>> 0) - out;
    chosen.ratio = size / length;
    if (!budget.allows(size, usualBytes)) return undefined;
    budget.spend(size, usualBytes);
    return this.arena.bytes.subarray(out, out + size);
  }

  private choose({ address, bytes }: ByteStream): void {
    const { width } = this;
    this.chosen = undefined;
    this.pagesLeft = PAGES_FOR_A_TRIAL - 1;
    const hasKernel = width === undefined || (width > SHORTEST_COPY && width <= 8);
    if (!hasKernel || snappy.isFutile?.(bytes)) return;
    const sample = bytes.subarray(0, width === undefined ? SAMPLE_BYTES : RECORD_SAMPLE_BYTES);
    this.libraryRatio = snappy.compress(sample).length / sample.length;
    const trial = width === undefined ? this.tryTexts(address) : this.tryRecords(address, width);
    if (trial.ratio <= MOST_COLUMN_GROWTH * this.libraryRatio) this.chosen = trial;
  }

  private tryRecords(address: number, width: number): Trial {
    const { kernels } = this.arena;
    const work = this.work();
    const [from, to] = [RECORD_SAMPLE_BYTES - JUDGED_BYTES, RECORD_SAMPLE_BYTES].map((end) => end - (end % width));
    const attempt = (fresh: number): Trial => {
      // A decimal is big-endian, so its record is its low bytes and then the high bytes of the next.
      const skipped = this.type.name === 'decimal' ? width - fresh : 0;
      const method: Method = (values, start, end, out) =>
        kernels.snappyOfRecords(values, start, end, width, fresh, skipped, work, out);
      return { method, ratio: this.ratioOf(method, address, from, to) };
    };
    return best(Array.from({ length: width - SHORTEST_COPY }, (_, n) => attempt(n + 1)));
  }

  /** Looks for the best prefix in coarse steps and then beside it, and last for the best suffix. */
  private tryTexts(address: number): Trial {
    const { kernels } = this.arena;
    const work = this.work();
    const [from, to] = [SAMPLE_BYTES - JUDGED_BYTES, SAMPLE_BYTES].map((end) =>
      kernels.lengthOfTextsBefore(address, end),
    );
    const attempt = (prefix: number, suffix: number): Trial & { prefix: number } => {
      const method: Method = (values, start, end, out) =>
        kernels.snappyOfTexts(values, start, end, prefix, suffix, work, out);
      return { method, ratio: this.ratioOf(method, address, from, to), prefix };
    };
    const coarse = best([6, 9, 12, 15].map((prefix) => attempt(prefix, 0)));
    const fine = best([coarse, attempt(coarse.prefix - 1, 0), attempt(coarse.prefix + 1, 0)]);
    if (fine.ratio <= (1 + TOLERATED_GROWTH / 2) * this.libraryRatio) return fine;
    return best([fine, ...[4, 5, 8].map((suffix) => attempt(fine.prefix, suffix))]);
  }

  private ratioOf(method: Method, address: number, from: number, to: number): number {
    const out = this.room(to);
    method(address, 0, from, out);
    return ((method(address, from, to, out) >>> 0) - out) / (to - from);
  }

  private work(): number {
    const { arena } = this;
    return arena.memo('snappy work', () => arena.allocate(Uint8Array, arena.kernels.snappyWorkBytes()).byteOffset);
  }

  private room(length: number): number {
    return this.arena.memo(SnappyValues, () => new ByteBuffer(this.arena)).reserve(Math.ceil(1.25 * length) + 16);
  }
}

function best<T extends Trial>(trials: readonly T[]): T {
  return trials.reduce((a, b) => (b.ratio < a.ratio ? b : a));
}
