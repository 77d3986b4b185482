import { snappy } from '../../codecs/codecs.js';
import type { Chunks } from '../../util/chunks.js';
import { varint } from '../../util/varint.js';
import { ByteStream } from '../columnar/byte-stream.js';
import type { Cells } from '../columnar/cells.js';
import { FEWEST_BYTES, SnappyValues } from '../columnar/snappy-values.js';
import { CHUNK_BYTES, chunkOf } from './compression.js';
import { Stream, type StreamContext, type StreamKind } from './streams.js';

/** Shorter texts have little to copy, and their ends would take about as much memory as they do. */
const SHORTEST_MEAN_TEXT = 8;
const END_BYTES = 4;

/** Texts lie end to end. With Snappy, the stream remembers where each ends, which makes them quicker to compress. */
export class TextStream extends Stream {
  private readonly snappyValues: SnappyValues | undefined;
  /** These are positions in the pending bytes. */
  private readonly ends: ByteStream;
  /** This is unset for the rest of a chunk once its texts have proved too short. */
  private knowsEnds = true;

  constructor(kind: StreamKind, context: StreamContext) {
    super(kind, context);
    const { arena, codec, spool, columnBytes } = context;
    // The streams of a table with thousands of columns stay too short for the ends to be of use.
    const usesEnds = codec === snappy && columnBytes >= FEWEST_BYTES;
    this.snappyValues = usesEnds ? new SnappyValues(arena, { name: 'string' }, spool.budget) : undefined;
    this.ends = new ByteStream(arena);
  }

  /** The spans have `length` bytes in all. */
  add({ count, address }: Cells, length: number): void {
    const { kernels } = this.context.arena;
    const { ends, pending } = this;
    this.knowsEnds &&= ends.length / END_BYTES + count <= CHUNK_BYTES / SHORTEST_MEAN_TEXT;
    if (this.snappyValues && this.knowsEnds)
      ends.endAt(kernels.endsOfSpans(count, address, pending.length, ends.reserve(END_BYTES * count)));
    this.endAt(kernels.writeSpans(count, address, 0, this.reserve(length)));
  }

  override clear(): void {
    super.clear();
    this.snappyValues?.clear();
    this.ends.length = 0;
    this.knowsEnds = true;
  }

  protected override compress(length: number): Chunks {
    const { ends, pending } = this;
    const { arena } = this.context;
    const bytes = pending.bytes.subarray(0, length);
    const all = new Uint32Array(arena.bytes.buffer, ends.address, this.knowsEnds ? ends.length / END_BYTES : 0);
    const count = arena.kernels.countBelow(all.length, ends.address, length);
    const page = { address: pending.address, bytes, count, bounds: (): number => ends.address };
    const elements = length <= CHUNK_BYTES ? this.snappyValues?.compress(page) : undefined;
    for (let n = count; n < all.length; n++) all[n - count] = all[n] - length;
    ends.length = END_BYTES * (all.length - count);
    this.knowsEnds = true;
    return elements ? chunkOf(bytes, Uint8Array.from(varint(length)), elements) : super.compress(length);
  }
}
