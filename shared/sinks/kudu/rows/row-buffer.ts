import { ByteBuffer } from '../../../batch/byte-buffer.js';
import { bitmapBytes, CELL_BYTES, rowHeader, SLICE_BYTES } from '../../../clients/kudu/schema.js';
import type { EncodedRows } from '../../../clients/kudu/table.js';
import { sumOf } from '../../../util/sum.js';
import type { BoundBatch } from './bound-batch.js';

/** A tablet server limits the memory of the writes that wait at one tablet to 64 MB, for all its clients. */
const MAX_TABLET_BYTES = 2 * 1024 * 1024;
const MAX_BYTES = 32 * 1024 * 1024;

interface Pending {
  rows: Buffer[];
  texts: Buffer[];
  textBytes: number;
  bytes: number;
}

export class RowBuffer {
  rows = 0;
  bytes = 0;
  /** A full buffer should be sent whatever its count of rows. */
  isFull = false;
  private readonly pending = new Map<number, Pending>();
  private readonly header: Uint8Array;
  private readonly widestRow: number;
  private readonly order: Uint32Array;
  private readonly ends: Uint32Array;
  private readonly result: Uint32Array;
  private readonly out: ByteBuffer;

  constructor(
    private readonly bound: BoundBatch,
    operation: number,
  ) {
    const { arena } = bound.batch;
    const header = rowHeader(operation, bound.columns, () => true);
    this.header = arena.copyOf(Uint8Array, header);
    this.widestRow = header.length + sumOf(bound.columns, ({ type }) => CELL_BYTES[type] || SLICE_BYTES);
    this.order = arena.perRow(Uint32Array);
    this.ends = new Uint32Array(bound.tablets.length + 1);
    this.result = arena.allocate(Uint32Array, 1);
    this.out = new ByteBuffer(arena);
  }

  add(from: number, to: number): void {
    const { bound, header, ends, result } = this;
    const { arena } = bound.batch;
    this.sortByTablet(from, to);
    // The kernel writes past the end of what it copies, so the texts keep their distance.
    const textsOffset = (to - from) * this.widestRow + 64;
    const base = this.out.reserve(textsOffset + bound.textBytes);
    const extents: [tablet: number, rowsEnd: number, textsEnd: number][] = [];
    let rowsEnd = base;
    let textsEnd = base + textsOffset;
    for (let tablet = 0, start = 0; start < to - from; start = ends[tablet++]) {
      if (ends[tablet] === start) continue;
      rowsEnd =
        arena.kernels.writeKuduRows(
          bound.layouts,
          bound.columns.length,
          this.order.byteOffset + 4 * start,
          ends[tablet] - start,
          header.byteOffset,
          header.length,
          1 + bitmapBytes(bound.columns),
          rowsEnd,
          textsEnd,
          this.pending.get(tablet)?.textBytes ?? 0,
          result.byteOffset,
        ) >>> 0;
      textsEnd = result[0];
      extents.push([tablet, rowsEnd - base, textsEnd - base - textsOffset]);
    }
    const texts = copyOf(arena.bytes.subarray(base + textsOffset, textsEnd));
    this.keep(copyOf(arena.bytes.subarray(base, rowsEnd)), texts, extents);
    this.rows += to - from;
  }

  take(): { tabletId: string; operations: EncodedRows }[] {
    const writes = [...this.pending].map(([tablet, { rows, texts }]) => ({
      tabletId: this.bound.tablets[tablet].id,
      operations: { rows, texts },
    }));
    this.pending.clear();
    this.rows = 0;
    this.bytes = 0;
    this.isFull = false;
    return writes;
  }

  /** Afterwards `ends` has where each tablet's rows end in `order`. */
  private sortByTablet(from: number, to: number): void {
    const { ends, order } = this;
    const { tabletOf } = this.bound;
    ends.fill(0);
    for (let i = from; i < to; i++) ends[tabletOf[i] + 1]++;
    for (let tablet = 1; tablet < ends.length; tablet++) ends[tablet] += ends[tablet - 1];
    for (let i = from; i < to; i++) order[ends[tabletOf[i]]++] = i;
  }

  private keep(rows: Buffer, texts: Buffer, extents: readonly [number, number, number][]): void {
    let rowsStart = 0;
    let textsStart = 0;
    for (const [tablet, rowsEnd, textsEnd] of extents) {
      const pending = this.pending.get(tablet) ?? { rows: [], texts: [], textBytes: 0, bytes: 0 };
      this.pending.set(tablet, pending);
      pending.rows.push(rows.subarray(rowsStart, rowsEnd));
      pending.texts.push(texts.subarray(textsStart, textsEnd));
      pending.textBytes += textsEnd - textsStart;
      pending.bytes += rowsEnd - rowsStart + textsEnd - textsStart;
      this.isFull ||= pending.bytes >= MAX_TABLET_BYTES;
      rowsStart = rowsEnd;
      textsStart = textsEnd;
    }
    this.bytes += rows.length + texts.length;
    this.isFull ||= this.bytes >= MAX_BYTES;
  }
}

/** Unlike set(), which goes a word at a time through shared memory, fill() is a plain memcpy. */
function copyOf(bytes: Buffer): Buffer {
  return bytes.length === 0 ? Buffer.alloc(0) : Buffer.allocUnsafe(bytes.length).fill(bytes);
}
