import zlib from 'node:zlib';
import type * as Crc from '@node-rs/crc32';
import { lazyPackage } from './lazy.js';

const crc = lazyPackage<typeof Crc>('@node-rs/crc32');

/** The package is twice as fast as Node's own CRC-32, but repays the time to load it only after this many bytes. */
const WORTH_LOADING_BYTES = 16_000_000;
let summedBytes = 0;

/** Computes gzip's CRC-32. `before` is the checksum of the bytes that precede these. */
export function crc32(bytes: Uint8Array, before = 0): number {
  // zlib answers 0 to an empty buffer that has no address, whatever came before.
  if (bytes.length === 0) return before;
  summedBytes += bytes.length;
  // Node 21 and the first releases of Node 22 have no CRC-32.
  return summedBytes < WORTH_LOADING_BYTES && zlib.crc32 ? zlib.crc32(bytes, before) : crc().crc32(bytes, before);
}

/** Computes CRC-32C, which uses Castagnoli's polynomial. */
export function crc32c(bytes: Uint8Array, before = 0): number {
  return crc().crc32c(bytes, before);
}
