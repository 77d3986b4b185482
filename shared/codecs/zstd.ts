// Zstandard (RFC 8878). The library spends most of its time in a search for matches, which finds little in random
// values. So a large input goes to our own kernel, which does not search, unless a sample shows that the library does
// better.
import type * as Zstd from '@toondepauw/node-zstd';
import { lazy, lazyPackage } from '../util/lazy.js';
import { copyInto, PIECE_BYTES, roomFor, workspace } from './workspace.js';

const library = lazyPackage<typeof Zstd>('@toondepauw/node-zstd');
const encoder = lazy(() => new (library().Encoder)(1));

/** Below this size, the sample would cost what it can save. */
const SMALLEST_SAMPLED_BYTES = 128 * 1024;
const SLICES = 8;
const SLICE_BYTES = 1024;
/** If Huffman coding leaves the sample this many times the library's size, the kernel is not tried. */
const HOPELESS_RATIO = 1.5;
/** So many far matches in the kernel's probe mean that about one byte in a hundred starts one. */
const MANY_FAR_MATCHES = 2;
/** The kernel's frame may be this much larger than the sample predicts for the library. */
const TOLERATED_RATIO = 1.01;

const BLOCK_BYTES = 128 * 1024;
/** After the magic number, this says that a content size of four bytes follows, and that the window is 128 KiB. */
const FRAME_START = [0x28, 0xb5, 0x2f, 0xfd, 0x80, 0x38];

const sample = lazy(() => Buffer.alloc(SLICES * SLICE_BYTES));

/** Gives one frame. */
export function compressZstd(bytes: Buffer, spare?: Buffer): Buffer {
  const ratio = bytes.length < SMALLEST_SAMPLED_BYTES ? undefined : ratioToBeat(bytes);
  const frame = ratio === undefined ? undefined : compressWithoutSearch(bytes, spare, TOLERATED_RATIO * ratio);
  return frame ?? encoder().encodeSync(bytes);
}

export function decompressZstd(bytes: Buffer): Buffer {
  return new (library().Decoder)().decodeSync(bytes);
}

/** Gives one frame from the kernel. It gives up as soon as its output is more than `mostRatio` of its input. */
export function compressWithoutSearch(
  bytes: Uint8Array,
  spare?: Buffer,
  mostRatio = Number.POSITIVE_INFINITY,
): Buffer | undefined {
  const space = workspace();
  const frame = roomFor(bytes, spare);
  frame.set(FRAME_START);
  let length = frame.writeUInt32LE(bytes.length, FRAME_START.length);
  const blocks = Math.max(1, Math.ceil(bytes.length / BLOCK_BYTES));
  const blockBytes = Math.ceil(bytes.length / blocks);
  for (let n = 1; n <= blocks; n++) {
    const block = bytes.subarray((n - 1) * blockBytes, n * blockBytes);
    space.load(block);
    const end = space.kernels.zstdBlocks(space.input, block.length, n === blocks, space.output);
    length = copyInto(frame, length, space.outputUpTo(end));
    if (length / (n * blockBytes) > mostRatio) return undefined;
  }
  return frame.subarray(0, length);
}

/** Gives the share of a sample that the library leaves, or undefined if there are so many matches that it must win. */
function ratioToBeat(bytes: Buffer): number | undefined {
  const space = workspace();
  const slices = sample();
  for (let n = 0; n < SLICES; n++) {
    const start = Math.floor(((bytes.length - SLICE_BYTES) * (n + 0.5)) / SLICES);
    copyInto(slices, n * SLICE_BYTES, bytes.subarray(start, start + SLICE_BYTES));
  }
  const packedBytes = encoder().encodeSync(slices).length;
  space.load(slices);
  if (space.kernels.huffmanBytes(space.input, slices.length) > HOPELESS_RATIO * packedBytes) return undefined;
  const piece = bytes.subarray(-PIECE_BYTES);
  space.load(piece);
  if (space.kernels.countFarMatches(space.input, piece.length) >= MANY_FAR_MATCHES) return undefined;
  return packedBytes / slices.length;
}
