// Compresses the text of a CSV or JSON file as it is written. Each part is whole on its own, and parts end to end are
// one valid file: gzip members (RFC 1952, 2.2) or Zstandard frames (RFC 8878, 3).
import { deflatePiece, GZIP_HEADER, gzipTrailer, WINDOW_BYTES } from '../codecs/deflate.js';
import { copyInto, PIECE_BYTES } from '../codecs/workspace.js';
import { compressZstd } from '../codecs/zstd.js';
import { crc32 } from '../util/checksum.js';
import { byteLength, type Chunks } from '../util/chunks.js';
import type { FileEncoder } from './format.js';

/** Each frame starts with nothing to match, so a larger one compresses better. */
const FRAME_BYTES = 1024 * 1024;

interface PieceCompressor {
  pieceBytes: number;
  /** This much of the text before a piece is passed with it. */
  historyBytes: number;
  begin(): Chunks;
  /**
   * The piece starts at `from`. Only the last one is short, and it is empty only if the whole text is. The result is
   * valid until a codec is called again.
   */
  compress(text: Buffer, from: number, isLast: boolean): Chunks;
}

export function gzipped(plain: FileEncoder): FileEncoder {
  let checksum = 0;
  let plainBytes = 0;
  return inPieces(plain, {
    pieceBytes: PIECE_BYTES,
    historyBytes: WINDOW_BYTES,
    begin: () => {
      checksum = 0;
      plainBytes = 0;
      return [GZIP_HEADER];
    },
    compress: (text, from, isLast) => {
      checksum = crc32(text.subarray(from), checksum);
      plainBytes += text.length - from;
      const packed = deflatePiece(text, from, isLast);
      return isLast ? [packed, gzipTrailer(checksum, plainBytes)] : [packed];
    },
  });
}

export function zstdCompressed(plain: FileEncoder): FileEncoder {
  return inPieces(plain, {
    pieceBytes: FRAME_BYTES,
    historyBytes: 0,
    begin: () => [],
    compress: (text) => [compressZstd(text)],
  });
}

/** Cuts the text into pieces of one size, so that the file's bytes do not depend on where a batch ends. */
function inPieces(plain: FileEncoder, compressor: PieceCompressor): FileEncoder {
  const { pieceBytes, historyBytes } = compressor;
  const text = Buffer.allocUnsafeSlow(historyBytes + pieceBytes);
  let from = 0;
  let length = 0;
  // One buffer serves every call, since a new one for each piece would pile up until the garbage collector runs.
  let packed = Buffer.alloc(0);
  let packedBytes = 0;
  const keep = (chunks: Chunks): void => {
    const needed = packedBytes + byteLength(chunks);
    if (needed > packed.length) packed = Buffer.concat([packed.subarray(0, packedBytes)], 2 * needed);
    for (const chunk of chunks) packedBytes = copyInto(packed, packedBytes, chunk);
  };
  const add = (chunks: Chunks): void => {
    for (const chunk of chunks) {
      for (let done = 0; done < chunk.length; ) {
        if (length === from + pieceBytes) {
          keep(compressor.compress(text.subarray(0, length), from, false));
          text.copyWithin(0, length - historyBytes, length);
          from = historyBytes;
          length = historyBytes;
        }
        const taken = chunk.subarray(done, done + from + pieceBytes - length);
        length = copyInto(text, length, taken);
        done += taken.length;
      }
    }
  };
  const outputOf = (write: () => void): Chunks => {
    packedBytes = 0;
    write();
    return packedBytes > 0 ? [packed.subarray(0, packedBytes)] : [];
  };
  return {
    begin: (isFirstPart) =>
      outputOf(() => {
        from = 0;
        length = 0;
        keep(compressor.begin());
        add(plain.begin(isFirstPart));
      }),
    rows: () => outputOf(() => add(plain.rows())),
    end: () =>
      outputOf(() => {
        add(plain.end());
        keep(compressor.compress(text.subarray(0, length), from, true));
      }),
  };
}
