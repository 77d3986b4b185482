// The compression codecs that file formats and clients share.
import type * as Zstd from '@toondepauw/node-zstd';
import type * as Fflate from 'fflate';
import type * as Snappy from 'snappy';
import { lazy, lazyPackage } from '../util/lazy.js';
import { varint } from '../util/varint.js';

// node:zlib's output differs between Node versions and processors, and a repeated shard must give the same bytes.
export const fflate = lazyPackage<typeof Fflate>('fflate');
export const DEFLATE_OPTIONS = { level: 3, mem: 4, mtime: 0 } as const;

const snappyPackage = lazyPackage<typeof Snappy>('snappy');
const zstdPackage = lazyPackage<typeof Zstd>('@toondepauw/node-zstd');
const zstdEncoder = lazy(() => new (zstdPackage().Encoder)(1));

export interface Codec {
  compress(bytes: Buffer): Uint8Array;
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

export const zstd: Codec = {
  compress: (bytes) => zstdEncoder().encodeSync(bytes),
  decompress: (bytes) => new (zstdPackage().Decoder)().decodeSync(bytes),
};

/** This is raw DEFLATE (RFC 1951), with no header. */
export const deflate: Codec = {
  compress: (bytes) => fflate().deflateSync(bytes, DEFLATE_OPTIONS),
  decompress: (bytes) => fflate().inflateSync(bytes),
};

export const gzip: Codec = {
  compress: (bytes) => fflate().gzipSync(bytes, DEFLATE_OPTIONS),
  decompress: (bytes) => fflate().gunzipSync(bytes),
};

/** For formats that cannot mark a block as uncompressed, incompressible bytes become one cheap Snappy literal. */
export function compressed(codec: Codec | undefined, bytes: Buffer): Uint8Array[] {
  if (!codec) return [bytes];
  if (codec !== snappy || !snappy.isFutile?.(bytes)) return [codec.compress(bytes)];
  const literalTag = Buffer.of(0xfc, 0, 0, 0, 0);
  literalTag.writeUInt32LE(bytes.length - 1, 1);
  return [Buffer.concat([Buffer.from(varint(bytes.length)), literalTag]), bytes];
}
