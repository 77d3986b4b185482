import { copy } from './bytes';
import { below, rowCount } from './hash';

/**
 * Writes words with spaces between them, exactly as long as `lengths` says for each row. The words are sorted by
 * length, every length up to `longest` occurs, and `shorterThan[n]` counts those of fewer than n bytes.
 */
export function randomSentences(
  rows: usize,
  keyA: u32,
  keyB: u32,
  lengths: usize,
  words: usize,
  starts: usize,
  shorterThan: usize,
  longest: u32,
  out: usize,
  offsets: usize,
): void {
  const count = rowCount(rows);
  let at = out;
  for (let i: u32 = 0; i < count; i++) {
    // Draw 0 gave the length.
    for (let left = load<u32>(lengths + 4 * i), draw: u32 = 1; left > 0; draw++) {
      // The last word fills the rest. Any other leaves room for a space and a letter.
      const isLast = left <= longest;
      const first = isLast ? load<u32>(shorterThan + 4 * left) : 0;
      const end = load<u32>(shorterThan + 4 * (isLast ? left + 1 : min(left - 1, longest + 1)));
      const entry = starts + 4 * (first + below(rows, i, keyA, keyB, draw, end - first));
      const length = load<u32>(entry, 4) - load<u32>(entry);
      store<u8>(copy(at, words + load<u32>(entry), length), 0x20);
      const taken = length + u32(!isLast);
      at += taken;
      left -= taken;
    }
    store<u32>(offsets + 4 * i, u32(at - out), 4);
  }
}
