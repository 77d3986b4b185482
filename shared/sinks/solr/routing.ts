import type { Leader } from './collection.js';

/** Gives the position of the leader for an id. Solr forwards any document that we misplace, such as `tenant!id`. */
export function leaderOf(leaders: readonly Leader[], bytes: Buffer, start: number, end: number): number {
  const hash = murmur3(bytes, start, end);
  return Math.max(
    0,
    leaders.findIndex(({ range }) => hash >= range[0] && hash <= range[1]),
  );
}

/** This is MurmurHash3's x86_32 variant, with the seed 0. */
function murmur3(bytes: Buffer, start: number, end: number): number {
  const rotate = (word: number, bits: number): number => (word << bits) | (word >>> (32 - bits));
  const scramble = (word: number): number => Math.imul(rotate(Math.imul(word, 0xcc9e2d51), 15), 0x1b873593);
  let [hash, at] = [0, start];
  for (; at + 4 <= end; at += 4)
    hash = (Math.imul(rotate(hash ^ scramble(bytes.readInt32LE(at)), 13), 5) + 0xe6546b64) | 0;
  if (at < end) hash ^= scramble(bytes.readUIntLE(at, end - at));
  hash ^= end - start;
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}
