import type { Batch } from '../batch/batch.js';
import { type OptionValues, option, withDefaults } from '../model/options.js';
import type { Chunks } from '../util/chunks.js';
import type { FileEncoder } from './format.js';
import { gzipped } from './gzip.js';
import { rowEncoder } from './row-encoder.js';
import type { RowPart } from './text/row-assembler.js';

export const TEXT_OPTIONS = {
  TEXT_COMPRESSION: option.withDefault(option.choice('Compression of CSV and JSON files.', ['none', 'gzip']), 'none'),
};

type TextOptions = OptionValues<typeof TEXT_OPTIONS>;

function isGzipped(options: TextOptions): boolean {
  return withDefaults(TEXT_OPTIONS, options).TEXT_COMPRESSION === 'gzip';
}

export function textExtension(plain: string, options: TextOptions): string {
  return isGzipped(options) ? `${plain}.gz` : plain;
}

export function textFile(batch: Batch, header: Chunks, rowParts: RowPart[], options: TextOptions): FileEncoder {
  const encodeRows = rowEncoder(batch, rowParts);
  const encoder: FileEncoder = {
    begin: (isFirstPart) => (isFirstPart ? header : []),
    rows: () => [encodeRows()],
    end: () => [],
  };
  return isGzipped(options) ? gzipped(encoder) : encoder;
}
