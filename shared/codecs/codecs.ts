// The compression codecs that file formats and clients share.
import type * as Zlib from 'node:zlib';
import type * as Snappy from 'snappy';
import { lazy, lazyPackage } from '../util/lazy.js';
import { varint } from '../util/varint.js';
import { compressDeflate, compressGzip } from './deflate.js';
import { compressZstd, decompressZstd } from './zstd.js';

const snappyPackage = lazyPackage<typeof Snappy>('snappy');
const zlib = lazyPackage<typeof Zlib>('node:zlib');

export interface Codec {
  /** The result may lie in `spare`, if that is given. */
  compress(bytes: Buffer, spare?: Buffer): Uint8Array;
  decompress(bytes: Buffer): Uint8Array;
  /** Guesses cheaply whether compressing these bytes would save too little to be worth the time. */
  isFutile?(bytes: Buffer): boolean;
}

const SAMPLE_BYTES = 8192;
const WORTHWHILE_RATIO = 0.9;

export const snappy: Codec = {
  compress: (bytes) => snappyPackage().compressSync(bytes, { copyOutputData: true }),
  decompress: (bytes) => snappyPackage().uncompressSync(bytes, { asBuffer: true }) as Buffer,
  // Snappy is chosen for speed, and random text is where it is slowest and saves least.
  isFutile: (bytes) => {
    if (bytes.length < 4 * SAMPLE_BYTES) return false;
    const middle = bytes.length >> 1;
    return snappy.compress(bytes.subarray(middle, middle + SAMPLE_BYTES)).length > WORTHWHILE_RATIO * SAMPLE_BYTES;
  },
};

export const zstd: Codec = { compress: compressZstd, decompress: decompressZstd };

/** This is raw DEFLATE (RFC 1951), with no header. */
export const deflate: Codec = { compress: compressDeflate, decompress: (bytes) => zlib().inflateRawSync(bytes) };

export const gzip: Codec = { compress: compressGzip, decompress: (bytes) => zlib().gunzipSync(bytes) };

/** This holds a page or block of the usual size. A new buffer for each would keep the garbage collector busy. */
export function spareBuffer(): Buffer {
  return Buffer.allocUnsafeSlow(2 * 1024 * 1024);
}

const spare = lazy(spareBuffer);

/**
 * Compresses for formats that cannot mark a block as uncompressed, so incompressible bytes become one cheap Snappy
 * literal. With any other codec, the result is valid only until the next call.
 */
export function compressed(codec: Codec | undefined, bytes: Buffer): Uint8Array[] {
  if (!codec) return [bytes];
  if (codec !== snappy) return [codec.compress(bytes, spare())];
  if (!snappy.isFutile?.(bytes)) return [snappy.compress(bytes)];
  const literalTag = Buffer.of(0xfc, 0, 0, 0, 0);
  literalTag.writeUInt32LE(bytes.length - 1, 1);
  return [Buffer.concat([Buffer.from(varint(bytes.length)), literalTag]), bytes];
}
