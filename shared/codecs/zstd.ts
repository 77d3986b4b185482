// Zstandard (RFC 8878). The library spends most of its time on matches, which save next to nothing in random values.
// A large input that a sample shows to be of that kind is only Huffman-coded, by our own kernel.
import type * as Zstd from '@toondepauw/node-zstd';
import { lazy, lazyPackage } from '../util/lazy.js';
import { copyInto, joined, PIECE_BYTES, workspace } from './workspace.js';

const library = lazyPackage<typeof Zstd>('@toondepauw/node-zstd');
const encoder = lazy(() => new (library().Encoder)(1));

/** Below this size, the sample would cost what it can save. */
const SMALLEST_SAMPLED_BYTES = 128 * 1024;
const SLICES = 8;
const SLICE_BYTES = 1024;
/** Huffman coding alone may make the sample this much larger than the library does. */
const TOLERATED_RATIO = 1.04;
/** So many far matches in the kernel's probe mean that about one byte in a hundred starts one. */
const MANY_FAR_MATCHES = 2;

const BLOCK_BYTES = 128 * 1024;
/** After the magic number, this says that a content size of four bytes follows, and that the window is 128 KiB. */
const FRAME_START = [0x28, 0xb5, 0x2f, 0xfd, 0x80, 0x38];

const sample = lazy(() => Buffer.alloc(SLICES * SLICE_BYTES));

/** Gives one frame. */
export function compressZstd(bytes: Buffer): Buffer {
  const isRandom = bytes.length >= SMALLEST_SAMPLED_BYTES && !gainsFromMatches(bytes);
  return isRandom ? compressLiterals(bytes) : encoder().encodeSync(bytes);
}

export function decompressZstd(bytes: Buffer): Buffer {
  return new (library().Decoder)().decodeSync(bytes);
}

/** Gives one frame that has no matches. */
export function compressLiterals(bytes: Uint8Array): Buffer {
  return joined(literalPieces(bytes), bytes.length);
}

function gainsFromMatches(bytes: Buffer): boolean {
  const space = workspace();
  const slices = sample();
  for (let n = 0; n < SLICES; n++) {
    const start = Math.floor(((bytes.length - SLICE_BYTES) * n) / (SLICES - 1));
    copyInto(slices, n * SLICE_BYTES, bytes.subarray(start, start + SLICE_BYTES));
  }
  space.load(slices);
  const huffmanBytes = space.kernels.huffmanBytes(space.input, slices.length);
  if (huffmanBytes > TOLERATED_RATIO * encoder().encodeSync(slices).length) return true;
  // Values from a long list repeat too far apart for the sample to show it.
  const piece = bytes.subarray(-PIECE_BYTES);
  space.load(piece);
  return space.kernels.countFarMatches(space.input, piece.length) >= MANY_FAR_MATCHES;
}

function* literalPieces(bytes: Uint8Array): Generator<Uint8Array> {
  const space = workspace();
  const header = Buffer.of(...FRAME_START, 0, 0, 0, 0);
  header.writeUInt32LE(bytes.length, FRAME_START.length);
  yield header;
  let from = 0;
  do {
    const block = bytes.subarray(from, from + BLOCK_BYTES);
    from += BLOCK_BYTES;
    space.load(block);
    yield space.outputUpTo(
      space.kernels.zstdLiteralsBlock(space.input, block.length, from >= bytes.length, space.output),
    );
  } while (from < bytes.length);
}
