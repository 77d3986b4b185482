import { columnText, type Escaper } from '../generate/text/column-text.js';
import { option } from '../model/options.js';
import { defineFormat, NO_BYTES } from './format.js';
import { TEXT_OPTIONS, textExtension, textFile } from './text-file.js';

const QUOTE = 0x22;
const NEEDS_QUOTES = new Uint8Array(256).map((_, byte) => Number('",\r\n'.includes(String.fromCharCode(byte))));

function writeQuoted(source: Uint8Array, from: number, to: number, out: Uint8Array, start: number): number {
  let at = start;
  out[at++] = QUOTE;
  for (let i = from; i < to; i++) {
    out[at++] = source[i];
    if (source[i] === QUOTE) out[at++] = QUOTE;
  }
  out[at] = QUOTE;
  return at + 1;
}

/** Empty text is quoted too, which tells it from a null. */
function writeQuotedIfNeeded(source: Uint8Array, from: number, to: number, out: Uint8Array, at: number): number {
  let special = from === to ? 1 : 0;
  for (let i = from; i < to; i++) {
    special |= NEEDS_QUOTES[source[i]];
    out[at + i - from] = source[i];
  }
  return special ? writeQuoted(source, from, to, out, at) : at + to - from;
}

function headerLine(names: string[]): Uint8Array {
  const cells = names.map((name) => (/[",\r\n]/.test(name) ? `"${name.replaceAll('"', '""')}"` : name));
  return Buffer.from(`${cells.join(',')}\n`);
}

/** RFC 4180, with LF line ends. */
export const csv = defineFormat({
  name: 'csv',
  options: {
    CSV_HEADER: option.boolean('Start each CSV file with the field names. Default: true.'),
    CSV_QUOTE_ALL: option.boolean('Quote every CSV value, as the Java tools do. Default: false.'),
    ...TEXT_OPTIONS,
  },
  extension: (options) => textExtension('.csv', options),
  encoder: (batch, options) => {
    const escaper: Escaper = { growth: 2, write: options.CSV_QUOTE_ALL ? writeQuoted : writeQuotedIfNeeded };
    const style = { quote: options.CSV_QUOTE_ALL ? '"' : '', escaper, nullText: '' };
    const cells = batch.fields.flatMap(({ column }, position) => [
      position === 0 ? '' : ',',
      ...columnText(column, style),
    ]);
    const header = options.CSV_HEADER === false ? NO_BYTES : headerLine(batch.fields.map(({ name }) => name));
    return textFile(batch, header, [...cells, '\n'], options);
  },
});
