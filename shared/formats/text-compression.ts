// Compresses the text of a CSV or JSON file as it is written. Each part is whole on its own, and parts end to end are
// one valid file: gzip members (RFC 1952, 2.2) or Zstandard frames (RFC 8878, 3).
import { deflatePiece, GZIP_HEADER, gzipTrailer, WINDOW_BYTES } from '../codecs/deflate.js';
import { copyInto, PIECE_BYTES } from '../codecs/workspace.js';
import { compressZstd } from '../codecs/zstd.js';
import { crc32 } from '../util/checksum.js';
import type { Chunks } from '../util/chunks.js';
import type { FileEncoder } from './format.js';

/** Each frame starts with nothing to match, so a larger one compresses better. */
const FRAME_BYTES = 1024 * 1024;

interface PieceCompressor {
  pieceBytes: number;
  /** This much of the text before a piece is passed with it. */
  historyBytes: number;
  begin(): Chunks;
  /** The piece starts at `from`. Only the last one is short, and it is empty only if the whole text is. */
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
      const copy = Buffer.allocUnsafe(packed.length);
      copyInto(copy, 0, packed);
      return isLast ? [copy, gzipTrailer(checksum, plainBytes)] : [copy];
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
  const add = (chunks: Chunks): Chunks => {
    const packed: Uint8Array[] = [];
    for (const chunk of chunks) {
      for (let done = 0; done < chunk.length; ) {
        if (length === from + pieceBytes) {
          packed.push(...compressor.compress(text.subarray(0, length), from, false));
          text.copyWithin(0, length - historyBytes, length);
          from = historyBytes;
          length = historyBytes;
        }
        const taken = chunk.subarray(done, done + from + pieceBytes - length);
        length = copyInto(text, length, taken);
        done += taken.length;
      }
    }
    return packed;
  };
  return {
    begin: (isFirstPart) => {
      from = 0;
      length = 0;
      return [...compressor.begin(), ...add(plain.begin(isFirstPart))];
    },
    rows: () => add(plain.rows()),
    end: () => [...add(plain.end()), ...compressor.compress(text.subarray(0, length), from, true)],
  };
}
