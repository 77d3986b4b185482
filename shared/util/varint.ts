import { Invalid } from './problems.js';

/** Encodes seven bits in each byte, lowest first. It is for sizes and counts, which stay under 2^53. */
export function varint(value: number): number[] {
  const bytes: number[] = [];
  let rest = value;
  for (; rest > 0x7f; rest = Math.floor(rest / 0x80)) bytes.push((rest % 0x80) | 0x80);
  bytes.push(rest);
  return bytes;
}

export function signedVarint(value: number): number[] {
  return varint(value < 0 ? -2 * value - 1 : 2 * value);
}

/** Reads a file's metadata. That may be damaged, so reading past its end throws `Invalid`. */
export class ByteReader {
  at = 0;

  constructor(private readonly source: Buffer) {}

  bytes(length: number): Buffer {
    if (length < 0 || this.at + length > this.source.length) throw new Invalid('its metadata is cut short');
    this.at += length;
    return this.source.subarray(this.at - length, this.at);
  }

  byte(): number {
    if (this.at >= this.source.length) throw new Invalid('its metadata is cut short');
    return this.source[this.at++];
  }

  varint(): number {
    let value = 0;
    for (let scale = 1; ; scale *= 0x80) {
      const byte = this.byte();
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
  }

  signedVarint(): number {
    const value = this.varint();
    return value % 2 === 0 ? value / 2 : -(value + 1) / 2;
  }
}
