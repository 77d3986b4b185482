import type * as Crc from '@node-rs/crc32';
import { lazyPackage } from './lazy.js';

const crc = lazyPackage<typeof Crc>('@node-rs/crc32');

/** Computes gzip's CRC-32. `before` is the checksum of the bytes that precede these. */
export function crc32(bytes: Uint8Array, before = 0): number {
  return crc().crc32(bytes, before);
}

/** Computes CRC-32C, which uses Castagnoli's polynomial. */
export function crc32c(bytes: Uint8Array, before = 0): number {
  return crc().crc32c(bytes, before);
}
