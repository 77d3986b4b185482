// The codecs' kernels have a memory of their own in each thread. Input passes through it a piece at a time, so it stays
// small however large a page is.
import { instantiateKernels, type Kernels, PAGE_BYTES } from '../kernels/kernel-module.js';
import { lazy } from '../util/lazy.js';

/** The most bytes that one call of a kernel compresses. */
export const PIECE_BYTES = 256 * 1024;
/** This leaves room for history before a piece, and for output that is larger than its input. */
const AREA_BYTES = 1.5 * PIECE_BYTES;

class Workspace {
  readonly kernels: Kernels;
  /** `load` puts its bytes at this address. */
  readonly input: number;
  /** A kernel writes at this address. */
  readonly output: number;
  private readonly bytes: Buffer;

  constructor() {
    const { kernels, memory } = instantiateKernels();
    this.kernels = kernels;
    this.input = kernels.codecMemoryEnd();
    this.output = this.input + AREA_BYTES;
    memory.grow(Math.ceil((this.output + AREA_BYTES - memory.buffer.byteLength) / PAGE_BYTES));
    this.bytes = Buffer.from(memory.buffer);
  }

  load(bytes: Uint8Array): void {
    copyInto(this.bytes, this.input, bytes);
  }

  /** Gives the output up to the address `end`. It is valid until the next call of a kernel. */
  outputUpTo(end: number): Buffer {
    return this.bytes.subarray(this.output, end);
  }
}

export const workspace = lazy(() => new Workspace());

/** Gives the offset after the copy. */
export function copyInto(target: Buffer, offset: number, bytes: Uint8Array): number {
  // Unlike set(), which goes a word at a time through shared memory, fill() is a plain memcpy.
  if (bytes.length > 0) target.fill(bytes, offset, offset + bytes.length);
  return offset + bytes.length;
}

/**
 * Gives a buffer that holds whatever a kernel makes of the bytes, which is `spare` if that is large enough. The pages that
 * stay unused are never touched.
 */
export function roomFor(bytes: Uint8Array, spare: Buffer | undefined): Buffer {
  const size = bytes.length + Math.ceil(bytes.length / 8) + 64;
  return spare && spare.length >= size ? spare : Buffer.allocUnsafe(size);
}
