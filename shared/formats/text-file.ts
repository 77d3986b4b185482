import type { Batch } from '../batch/batch.js';
import { type OptionValues, option } from '../model/options.js';
import type { Chunks } from '../util/chunks.js';
import type { FileEncoder } from './format.js';
import { gzipped } from './gzip.js';
import { rowEncoder } from './row-encoder.js';
import type { RowPart } from './text/row-assembler.js';

export const TEXT_OPTIONS = {
  TEXT_COMPRESSION: option.choice('Compression of CSV and JSON files. Default: none.', ['none', 'gzip']),
};

type TextOptions = OptionValues<typeof TEXT_OPTIONS>;

export function textExtension(plain: string, options: TextOptions): string {
  return options.TEXT_COMPRESSION === 'gzip' ? `${plain}.gz` : plain;
}

/** A file of a header and then `rowParts` for each row. */
export function textFile(batch: Batch, header: Chunks, rowParts: RowPart[], options: TextOptions): FileEncoder {
  const encodeRows = rowEncoder(batch, rowParts);
  const encoder: FileEncoder = {
    begin: (isFirstPart) => (isFirstPart ? header : []),
    rows: () => [encodeRows()],
    end: () => [],
  };
  return options.TEXT_COMPRESSION === 'gzip' ? gzipped(encoder) : encoder;
}
