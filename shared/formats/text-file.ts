import type { Batch } from '../batch/batch.js';
import { type OptionValues, option, withDefaults } from '../model/options.js';
import type { Chunks } from '../util/chunks.js';
import type { FileEncoder } from './format.js';
import { rowEncoder } from './row-encoder.js';
import type { RowPart } from './text/row-assembler.js';
import { gzipped, zstdCompressed } from './text-compression.js';

export const TEXT_OPTIONS = {
  TEXT_COMPRESSION: option.withDefault(
    option.choice('Compression of CSV and JSON files.', ['none', 'gzip', 'zstd']),
    'none',
  ),
};

type TextOptions = OptionValues<typeof TEXT_OPTIONS>;

const COMPRESSIONS = {
  none: undefined,
  gzip: { extension: '.gz', wrap: gzipped },
  zstd: { extension: '.zst', wrap: zstdCompressed },
};

function compressionOf(options: TextOptions): (typeof COMPRESSIONS)[keyof typeof COMPRESSIONS] {
  return COMPRESSIONS[withDefaults(TEXT_OPTIONS, options).TEXT_COMPRESSION];
}

export function isPlainText(options: TextOptions): boolean {
  return compressionOf(options) === undefined;
}

export function textExtension(plain: string, options: TextOptions): string {
  return plain + (compressionOf(options)?.extension ?? '');
}

export function textFile(batch: Batch, header: Chunks, rowParts: RowPart[], options: TextOptions): FileEncoder {
  const encodeRows = rowEncoder(batch, rowParts);
  const encoder: FileEncoder = {
    begin: (isFirstPart) => (isFirstPart ? header : []),
    rows: () => [encodeRows()],
    end: () => [],
  };
  return compressionOf(options)?.wrap(encoder) ?? encoder;
}
