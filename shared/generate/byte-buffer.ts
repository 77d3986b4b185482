/** Kernels move four bytes at a time, so they may read and write this far past a value's end. */
export const OVERRUN_BYTES = 16;

/** Reused memory that grows on demand. Growing replaces `bytes` and `view`, so read them after `reserve`. */
export class ByteBuffer {
  bytes: Buffer = Buffer.alloc(OVERRUN_BYTES);
  view: DataView = viewOf(this.bytes);

  /** Makes room for `size` bytes in all, and keeps what is there. */
  reserve(size: number): DataView {
    if (size + OVERRUN_BYTES > this.bytes.length) this.grow(size + OVERRUN_BYTES);
    return this.view;
  }

  private grow(size: number): void {
    const grown = Buffer.alloc(Math.max(size, Math.ceil(this.bytes.length * 1.5)));
    grown.set(this.bytes);
    this.bytes = grown;
    this.view = viewOf(grown);
  }

  static of(content: Uint8Array): ByteBuffer {
    const buffer = new ByteBuffer();
    buffer.reserve(content.length);
    buffer.bytes.set(content);
    return buffer;
  }
}

function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** Copies `length` bytes and up to three more, and gives the position after the `length`. */
export function copyWords(from: DataView, start: number, length: number, to: DataView, at: number): number {
  for (let done = 0; done < length; done += 4) to.setInt32(at + done, from.getInt32(start + done, true), true);
  return at + length;
}
