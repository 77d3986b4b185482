import type { Batch } from '../generate/batch.js';
import { ByteBuffer } from '../generate/byte-buffer.js';
import { RowAssembler, type RowPart } from '../generate/text/row-assembler.js';
import { type OptionValues, option } from '../model/options.js';
import { type FileEncoder, NO_BYTES } from './format.js';
import { gzipped } from './gzip.js';

export const TEXT_OPTIONS = {
  TEXT_COMPRESSION: option.choice('Compression of CSV and JSON files. Default: none.', ['none', 'gzip']),
};

type TextOptions = OptionValues<typeof TEXT_OPTIONS>;

export function textExtension(plain: string, options: TextOptions): string {
  return options.TEXT_COMPRESSION === 'gzip' ? `${plain}.gz` : plain;
}

/** A file of a header and then `rowParts` for each row. */
export function textFile(batch: Batch, header: Uint8Array, rowParts: RowPart[], options: TextOptions): FileEncoder {
  const { arena } = batch;
  const assembler = new RowAssembler(arena, rowParts);
  const out = new ByteBuffer(arena);
  const offsets = arena.allocate(Uint32Array, arena.capacity + 1);
  const encoder: FileEncoder = {
    begin: (isFirstPart) => (isFirstPart ? header : NO_BYTES),
    rows: () => {
      assembler.assemble(batch.count, out, offsets);
      return out.bytes.subarray(0, offsets[batch.count]);
    },
    end: () => NO_BYTES,
  };
  return options.TEXT_COMPRESSION === 'gzip' ? gzipped(encoder) : encoder;
}
