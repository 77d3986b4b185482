// A deep check compares rows by two 64-bit hashes: one of the key, and one of the whole row.
import { crc32, crc32c } from '../../util/checksum.js';

/** Each hash takes two words. The arrays may be reused for the next rows. */
export interface RowHashes {
  count: number;
  keys: Int32Array;
  rows: Int32Array;
}

/** A row as byte strings. A row without a `key` is identified by its content. */
export interface RowBytes {
  key?: Uint8Array;
  content: readonly Uint8Array[];
}

export function hashRows(count: number, bytesOf: (index: number) => RowBytes): RowHashes {
  const keys = new Int32Array(2 * count);
  const rows = new Int32Array(2 * count);
  for (let i = 0; i < count; i++) {
    const { key, content } = bytesOf(i);
    hashInto(rows, i, content);
    if (key) hashInto(keys, i, [key]);
    else keys.set(rows.subarray(2 * i, 2 * i + 2), 2 * i);
  }
  return { count, keys, rows };
}

/** Each piece's length is hashed too, so that moving a byte from one piece to the next changes the hash. */
function hashInto(hashes: Int32Array, index: number, pieces: readonly Uint8Array[]): void {
  let low = 0;
  let high = 0;
  for (const piece of pieces) {
    low = crc32(piece, (low + piece.length) >>> 0);
    high = crc32c(piece, high);
  }
  hashes[2 * index] = low;
  hashes[2 * index + 1] = high;
}

/** The count of some rows, and the sums of the two words of their hashes. The rows' order does not change it. */
export type Digest = [rows: number, low: number, high: number];

export function addToDigest(digest: Digest, rows: number, low: number, high: number): void {
  digest[0] += rows;
  digest[1] = (digest[1] + low) | 0;
  digest[2] = (digest[2] + high) | 0;
}

/** An entry of a `HashList` has the key's hash, the row's hash, and the row's position within its task. */
export const ENTRY_WORDS = 5;

/** Collects hashes for the result of a remote task, which has to be plain JSON. */
export class HashList {
  private words = new Int32Array(1024 * ENTRY_WORDS);
  private used = 0;

  add({ keys, rows }: RowHashes, index: number, position = 0): void {
    if (this.used === this.words.length) {
      const full = this.words;
      this.words = new Int32Array(2 * full.length);
      this.words.set(full);
    }
    const { words, used } = this;
    words[used] = keys[2 * index];
    words[used + 1] = keys[2 * index + 1];
    words[used + 2] = rows[2 * index];
    words[used + 3] = rows[2 * index + 1];
    words[used + 4] = position;
    this.used += ENTRY_WORDS;
  }

  encode(): string {
    return Buffer.from(this.words.buffer, 0, 4 * this.used).toString('base64');
  }

  static decode(text: string): Int32Array {
    return new Int32Array(new Uint8Array(Buffer.from(text, 'base64')).buffer);
  }
}
