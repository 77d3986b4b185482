import { byteLength, type Chunks } from './chunks.js';

/** Splits a stream into frames. Each frame is a four-byte big-endian length, followed by that many bytes. */
export class FrameReader {
  private chunks: Buffer[] = [];
  private bufferedBytes = 0;

  constructor(private readonly maxFrameBytes: number) {}

  /** Returns the frames that this chunk completes. It throws if one is too long to belong to the protocol. */
  push(chunk: Buffer): Buffer[] {
    this.chunks.push(chunk);
    this.bufferedBytes += chunk.length;
    const frames: Buffer[] = [];
    while (this.bufferedBytes >= 4) {
      if (this.chunks[0].length < 4) this.chunks = [Buffer.concat(this.chunks)];
      const end = 4 + this.chunks[0].readUInt32BE();
      if (end > this.maxFrameBytes) throw new Error('what it sent is not of its protocol');
      if (this.bufferedBytes < end) break;
      const all = this.chunks.length === 1 ? this.chunks[0] : Buffer.concat(this.chunks);
      frames.push(all.subarray(4, end));
      this.bufferedBytes -= end;
      this.chunks = this.bufferedBytes > 0 ? [all.subarray(end)] : [];
    }
    return frames;
  }
}

export function framed(parts: Chunks): Chunks {
  const length = Buffer.alloc(4);
  length.writeUInt32BE(byteLength(parts));
  return [length, ...parts];
}
