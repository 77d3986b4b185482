import { columnText, ESCAPES } from '../generate/text/column-text.js';
import { option } from '../model/options.js';
import { defineFormat } from './format.js';
import { TEXT_OPTIONS, textExtension, textFile } from './text-file.js';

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
  encoder: ({ batch, options }) => {
    const escaper = options.CSV_QUOTE_ALL ? ESCAPES.csvAlwaysQuoted : ESCAPES.csv;
    const style = { quote: options.CSV_QUOTE_ALL ? '"' : '', escaper, nullText: '' };
    const cells = batch.fields.flatMap(({ column }, position) => [
      position === 0 ? '' : ',',
      ...columnText(batch.arena, column, style),
    ]);
    const header = options.CSV_HEADER === false ? [] : [headerLine(batch.fields.map(({ name }) => name))];
    return textFile(batch, header, [...cells, '\n'], options);
  },
});
