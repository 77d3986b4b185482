import type { Arena } from '../../batch/arena.js';
import { ByteBuffer } from '../../batch/byte-buffer.js';
import { CELL_BYTES, type CellKind, type Cells } from './cells.js';
import { LONGEST_BOUND, NO_STATISTICS, type Statistics, spanHex } from './statistics.js';

/** Gathers the statistics of cells. They stay in the arena, as kernels/statistics.ts lays them out, until they are read. */
export class Tally {
  private values = 0;
  private textBytes = 0;
  private readonly state: number;
  /** The lowest and the highest span are copied to these, since their own bytes do not outlast the batch. */
  private readonly bounds: ByteBuffer[];

  constructor(
    private readonly arena: Arena,
    private readonly kind: CellKind,
  ) {
    this.state = arena.allocate(BigInt64Array, 4).byteOffset;
    this.bounds = kind === 'span' ? [new ByteBuffer(arena), new ByteBuffer(arena)] : [];
  }

  get statistics(): Statistics {
    const { arena, state, values } = this;
    if (values === 0) return NO_STATISTICS;
    if (this.kind === 'span')
      return { values, nulls: 0, min: spanHex(arena, state), max: spanHex(arena, state + 8), sum: this.textBytes };
    if (this.kind === 'double') {
      const doubles = new Float64Array(arena.bytes.buffer, state, 3);
      return { values, nulls: 0, min: doubles[0], max: doubles[1], sum: doubles[2] };
    }
    const words = new BigInt64Array(arena.bytes.buffer, state, 4);
    const sum = words[3] === 0n ? String(words[2]) : null;
    return { values, nulls: 0, min: String(words[0]), max: String(words[1]), sum };
  }

  clear(): void {
    this.values = 0;
    this.textBytes = 0;
  }

  /** Gives the total length of these cells if they are spans, and else 0. */
  add({ count, address }: Cells): number {
    if (count === 0) return 0;
    const { kernels } = this.arena;
    const { kind, state } = this;
    if (this.values === 0) kernels.startTally(address, state);
    const isFirst = this.values === 0;
    this.values += count;
    if (kind === 'span') return this.addSpans(count, address, isFirst);
    if (kind === 'integer') kernels.tallyIntegers(count, address, state);
    else kernels.tallyDoubles(count, address, state);
    return 0;
  }

  private addSpans(count: number, address: number, isFirst: boolean): number {
    const { kernels } = this.arena;
    if (kernels.tallySpans(count, address, this.state) || isFirst) {
      this.keepBound(0);
      this.keepBound(1);
    }
    const bytes = kernels.totalLength(count, address);
    this.textBytes += bytes;
    return bytes;
  }

  private keepBound(which: 0 | 1): void {
    const span = this.state + CELL_BYTES * which;
    const length = Math.min(this.arena.kernels.totalLength(1, span), LONGEST_BOUND + 1);
    this.arena.kernels.moveSpan(span, length, this.bounds[which].reserve(length));
  }
}
