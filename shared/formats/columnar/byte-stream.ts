import type { Arena } from '../../batch/arena.js';
import { RecyclingBuffer } from '../../batch/byte-buffer.js';

export class ByteStream {
  length = 0;
  private readonly buffer: RecyclingBuffer;

  constructor(arena: Arena) {
    this.buffer = new RecyclingBuffer(arena);
  }

  get address(): number {
    return this.buffer.address;
  }

  get bytes(): Buffer {
    return this.buffer.bytes.subarray(0, this.length);
  }

  /** `write` takes an address, puts at most `bound` bytes there, and gives the address after them. */
  append(bound: number, write: (at: number) => number): void {
    const base = this.buffer.reserve(this.length + bound, this.length);
    this.length = (write(base + this.length) >>> 0) - base;
  }

  appendBytes(bytes: ArrayLike<number>): void {
    this.buffer.reserve(this.length + bytes.length, this.length);
    this.buffer.bytes.set(bytes, this.length);
    this.length += bytes.length;
  }

  drop(count: number): void {
    this.buffer.bytes.copyWithin(0, count, this.length);
    this.length -= count;
  }
}
