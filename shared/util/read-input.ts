import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { decodeText } from './decode-text.js';
import { fileFault } from './errors.js';
import { Invalid, TooLarge } from './problems.js';
import { formatCount } from './units.js';

const CHUNK_BYTES = 1 << 20;

/** Reads a user's file or pipe as text. It throws `Invalid`, to which the caller adds the file's name. */
export function readInput(
  path: string,
  limit: number,
  onGuess: (message: string) => void,
  encoding?: string,
): { text: string; bytes: Buffer } {
  const bytes = readAtMost(path, limit);
  const { text, guessedWindows1252 } = decodeText(bytes, encoding);
  if (guessedWindows1252)
    onGuess('it is not UTF-8, so it is read as Windows-1252. If that is wrong, save it as UTF-8.');
  return { text, bytes };
}

function readAtMost(path: string, limit: number): Buffer {
  const tooLarge = new TooLarge(`it is larger than the limit of ${formatCount(limit)} bytes.`);
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, 'r');
    if (fstatSync(descriptor).size > limit) throw tooLarge;
    // A pipe has no size, so the limit is also enforced while reading.
    const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
    const chunks: Buffer[] = [];
    for (let total = 0; total <= limit; ) {
      const length = readSync(descriptor, chunk);
      if (length === 0) return Buffer.concat(chunks);
      chunks.push(Buffer.from(chunk.subarray(0, length)));
      total += length;
    }
    throw tooLarge;
  } catch (error) {
    throw error instanceof Invalid ? error : new Invalid(`it cannot be read: ${fileFault(error)}.`);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}
