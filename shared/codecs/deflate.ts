// DEFLATE (RFC 1951) and gzip (RFC 1952) come from our own kernel. The output of node:zlib differs between Node
// versions and processors, and a repeated shard must give the same bytes.
import { crc32 } from '../util/checksum.js';
import { copyInto, PIECE_BYTES, roomFor, workspace } from './workspace.js';

/** A match may reach back this far. */
export const WINDOW_BYTES = 32 * 1024;

/** It has the magic number and the method, and then no flag, no time and an unknown operating system. */
export const GZIP_HEADER = Uint8Array.of(0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff);

export function gzipTrailer(checksum: number, plainBytes: number): Buffer {
  const trailer = Buffer.alloc(8);
  trailer.writeUInt32LE(checksum);
  trailer.writeUInt32LE(plainBytes % 2 ** 32, 4);
  return trailer;
}

/**
 * Compresses the next piece of a stream. The first `historyBytes` are the end of the piece before. The result is valid
 * until a codec is called again.
 */
export function deflatePiece(bytes: Uint8Array, historyBytes: number, isLast: boolean): Buffer {
  const space = workspace();
  const { kernels, input, output } = space;
  space.load(bytes);
  return space.outputUpTo(kernels.deflateBlocks(input, input + historyBytes, input + bytes.length, isLast, output));
}

/** Writes a whole stream to `packed`, and gives the offset after it. */
function deflateInto(packed: Buffer, offset: number, bytes: Uint8Array): number {
  let length = offset;
  let from = 0;
  do {
    const historyBytes = Math.min(from, WINDOW_BYTES);
    const end = from + PIECE_BYTES;
    length = copyInto(
      packed,
      length,
      deflatePiece(bytes.subarray(from - historyBytes, end), historyBytes, end >= bytes.length),
    );
    from = end;
  } while (from < bytes.length);
  return length;
}

export function compressDeflate(bytes: Uint8Array, spare?: Buffer): Buffer {
  const packed = roomFor(bytes, spare);
  return packed.subarray(0, deflateInto(packed, 0, bytes));
}

export function compressGzip(bytes: Uint8Array, spare?: Buffer): Buffer {
  const packed = roomFor(bytes, spare);
  const end = deflateInto(packed, copyInto(packed, 0, GZIP_HEADER), bytes);
  return packed.subarray(0, copyInto(packed, end, gzipTrailer(crc32(bytes), bytes.length)));
}
