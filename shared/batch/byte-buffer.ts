import type { Arena } from './arena.js';

/** This buffer in an arena grows on demand. Growing moves it, so read `bytes` after `reserve`. */
export class ByteBuffer {
  bytes: Buffer;
  /** The address is kept here because `bytes.byteOffset` is slow on shared memory. */
  address: number;

  constructor(protected readonly arena: Arena) {
    // Many buffers are never used, and a wide table has several for each column, so they all start as the same one.
    this.bytes = arena.memo(ByteBuffer, () => zeroedBytes(arena, 0));
    this.address = this.bytes.byteOffset;
  }

  /** Makes room for `size` bytes in all, keeps the first `kept` of them, and gives the address. */
  reserve(size: number, kept = 0): number {
    if (size > this.bytes.length) {
      // Moving is costly, so leave enough room that this seldom happens again.
      this.bytes = this.moved(Math.max(size + Math.ceil(size / 8), 2 * this.bytes.length), kept);
      this.address = this.bytes.byteOffset;
    }
    return this.address;
  }

  /** The old bytes stay as they are, so addresses of them remain valid. */
  protected moved(size: number, kept: number): Buffer {
    const grown = zeroedBytes(this.arena, size);
    grown.set(this.bytes.subarray(0, kept));
    return grown;
  }
}

/** This buffer gives up the memory that it outgrows. Keep no address past a `reserve`. New room is not zeroed. */
export class RecyclingBuffer extends ByteBuffer {
  protected override moved(size: number, kept: number): Buffer {
    const grown = this.arena.borrow(size);
    grown.set(this.bytes.subarray(0, kept));
    if (this.bytes.length > 0) this.arena.giveBack(this.bytes);
    return grown;
  }
}

function zeroedBytes(arena: Arena, size: number): Buffer {
  const { buffer, byteOffset } = arena.allocate(Uint8Array, size);
  return Buffer.from(buffer, byteOffset, size);
}
