import { byteLength, type Chunks } from './chunks.js';

/** Cuts a stream into messages that each follow their length in four bytes, big-endian. */
export class FrameReader {
  private chunks: Buffer[] = [];
  private held = 0;

  constructor(private readonly mostBytes: number) {}

  /** Gives the messages that are now whole. It throws if one is too long to be of the protocol. */
  push(chunk: Buffer): Buffer[] {
    this.chunks.push(chunk);
    this.held += chunk.length;
    const frames: Buffer[] = [];
    while (this.held >= 4) {
      if (this.chunks[0].length < 4) this.chunks = [Buffer.concat(this.chunks)];
      const end = 4 + this.chunks[0].readUInt32BE();
      if (end > this.mostBytes) throw new Error('what it sent is not of its protocol');
      if (this.held < end) break;
      const all = this.chunks.length === 1 ? this.chunks[0] : Buffer.concat(this.chunks);
      frames.push(all.subarray(4, end));
      this.held -= end;
      this.chunks = this.held > 0 ? [all.subarray(end)] : [];
    }
    return frames;
  }
}

export function framed(parts: Chunks): Chunks {
  const length = Buffer.alloc(4);
  length.writeUInt32BE(byteLength(parts));
  return [length, ...parts];
}
