import type { Batch } from '../batch/batch.js';
import { option } from '../model/options.js';
import { blankLineWarnings, formulaWarnings, startsLikeFormula } from './csv-warnings.js';
import { defineFormat } from './format.js';
import { columnText, ESCAPES, type Escaper } from './text/column-text.js';
import type { RowPart } from './text/row-assembler.js';
import { TEXT_OPTIONS, textExtension, textFile } from './text-file.js';

interface CellOptions {
  CSV_QUOTE_ALL?: boolean;
  CSV_ESCAPE_FORMULAS?: boolean;
}

function headerLine(names: string[], options: CellOptions): Uint8Array {
  const inQuotes = (text: string): string => `"${text.replaceAll('"', '""')}"`;
  const cells = names.map((name) => {
    if (options.CSV_ESCAPE_FORMULAS && startsLikeFormula(name)) return inQuotes(`'${name}`);
    return /[",\r\n]/.test(name) ? inQuotes(name) : name;
  });
  return Buffer.from(`${cells.join(',')}\n`);
}

function escaperFor({ CSV_QUOTE_ALL, CSV_ESCAPE_FORMULAS }: CellOptions): Escaper {
  if (CSV_ESCAPE_FORMULAS) return CSV_QUOTE_ALL ? ESCAPES.csvAlwaysQuotedNoFormulas : ESCAPES.csvNoFormulas;
  return CSV_QUOTE_ALL ? ESCAPES.csvAlwaysQuoted : ESCAPES.csv;
}

/** Without its line end. */
export function csvRow(batch: Batch, options: CellOptions): RowPart[] {
  const style = { quote: options.CSV_QUOTE_ALL ? '"' : '', escaper: escaperFor(options), nullText: '' };
  return batch.fields.flatMap(({ column }, position) => [
    position === 0 ? '' : ',',
    ...columnText(batch.arena, column, style),
  ]);
}

/** RFC 4180, with LF line ends. */
export const csv = defineFormat({
  name: 'csv',
  options: {
    CSV_HEADER: option.boolean('Start each CSV file with the field names. Default: true.'),
    CSV_QUOTE_ALL: option.boolean('Quote every CSV value, as the Java tools do. Default: false.'),
    CSV_ESCAPE_FORMULAS: option.boolean(
      'Put an apostrophe before CSV text that a spreadsheet would take for a formula. Default: false.',
    ),
    ...TEXT_OPTIONS,
  },
  extension: (options) => textExtension('.csv', options),
  check: ({ batch: { fields }, options }) => [
    ...blankLineWarnings(fields, options.CSV_QUOTE_ALL === true),
    ...(options.CSV_ESCAPE_FORMULAS ? [] : formulaWarnings(fields, options.CSV_HEADER !== false)),
  ],
  encoder: ({ batch, options }) => {
    const header =
      options.CSV_HEADER === false
        ? []
        : [
            headerLine(
              batch.fields.map(({ name }) => name),
              options,
            ),
          ];
    return textFile(batch, header, [...csvRow(batch, options), '\n'], options);
  },
});
