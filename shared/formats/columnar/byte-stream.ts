import type { Arena } from '../../batch/arena.js';
import { RecyclingBuffer } from '../../batch/byte-buffer.js';

export class ByteStream {
  length = 0;
  private readonly buffer: RecyclingBuffer;

  constructor(private readonly arena: Arena) {
    this.buffer = new RecyclingBuffer(arena);
  }

  get address(): number {
    return this.buffer.address;
  }

  get bytes(): Buffer {
    return this.buffer.bytes.subarray(0, this.length);
  }

  /** Makes room for `bound` more bytes, and gives their address. Write there, and then call `endAt`. */
  reserve(bound: number): number {
    return this.buffer.reserve(this.length + bound, this.length) + this.length;
  }

  /** Takes the address after the last byte, as a kernel returns it. */
  endAt(address: number): void {
    this.length = (address >>> 0) - this.buffer.address;
  }

  /** Appends bytes from elsewhere in the arena. */
  appendCopy(address: number, length: number): void {
    this.endAt(this.arena.kernels.copy(this.reserve(length), address, length));
  }

  drop(count: number): void {
    this.buffer.bytes.copyWithin(0, count, this.length);
    this.length -= count;
  }
}
