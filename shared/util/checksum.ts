import type * as Crc from '@node-rs/crc32';
import { lazyPackage } from './lazy.js';

const crc = lazyPackage<typeof Crc>('@node-rs/crc32');

/** CRC-32 as gzip has it. `before` is that of the bytes so far. */
export function crc32(bytes: Uint8Array, before = 0): number {
  return crc().crc32(bytes, before);
}

/** Castagnoli's. */
export function crc32c(bytes: Uint8Array, before = 0): number {
  return crc().crc32c(bytes, before);
}
