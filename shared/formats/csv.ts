import type { Batch } from '../batch/batch.js';
import { type OptionsWithDefaults, option, withDefaults } from '../model/options.js';
import type { Schema } from '../schema/schema.js';
import { blankLineWarnings, formulaWarnings, startsLikeFormula } from './csv-warnings.js';
import { defineFormat } from './format.js';
import { columnText, ESCAPES, type Escaper } from './text/column-text.js';
import type { RowPart } from './text/row-assembler.js';
import { isPlainText, TEXT_OPTIONS, textExtension, textFile } from './text-file.js';

const OPTIONS = {
  CSV_HEADER: option.withDefault(option.boolean('Start each CSV file with the field names.'), true),
  CSV_QUOTE_ALL: option.withDefault(option.boolean('Quote every CSV value, as the Java tools do.'), false),
  CSV_ESCAPE_FORMULAS: option.withDefault(
    option.boolean('Put an apostrophe before CSV text that a spreadsheet would take for a formula.'),
    false,
  ),
  ...TEXT_OPTIONS,
};

type CsvOptions = OptionsWithDefaults<typeof OPTIONS>;

function headerLine({ fields }: Schema, options: CsvOptions): Uint8Array {
  const inQuotes = (text: string): string => `"${text.replaceAll('"', '""')}"`;
  const cells = fields.map(({ name }) => {
    if (options.CSV_ESCAPE_FORMULAS && startsLikeFormula(name)) return inQuotes(`'${name}`);
    return /[",\r\n]/.test(name) ? inQuotes(name) : name;
  });
  return Buffer.from(`${cells.join(',')}\n`);
}

function escaperFor({ CSV_QUOTE_ALL, CSV_ESCAPE_FORMULAS }: CsvOptions): Escaper {
  if (CSV_ESCAPE_FORMULAS) return CSV_QUOTE_ALL ? ESCAPES.csvAlwaysQuotedNoFormulas : ESCAPES.csvNoFormulas;
  return CSV_QUOTE_ALL ? ESCAPES.csvAlwaysQuoted : ESCAPES.csv;
}

/** The row has no line end. */
export function csvRow(batch: Batch, given: Partial<CsvOptions>): RowPart[] {
  const options = withDefaults(OPTIONS, given);
  const style = { quote: options.CSV_QUOTE_ALL ? '"' : '', escaper: escaperFor(options), nullText: '' };
  return batch.fields.flatMap(({ column }, position) => [
    position === 0 ? '' : ',',
    ...columnText(batch.arena, column, style),
  ]);
}

/** CSV follows RFC 4180, with LF line ends. */
export const csv = defineFormat({
  name: 'csv',
  options: OPTIONS,
  extension: (options) => textExtension('.csv', options),
  hasStableBytes: (options) => isPlainText(options),
  check: (spec) => {
    const { fields } = spec.schema;
    const { CSV_QUOTE_ALL, CSV_ESCAPE_FORMULAS, CSV_HEADER } = withDefaults(OPTIONS, spec.options);
    return [
      ...blankLineWarnings(fields, CSV_QUOTE_ALL),
      ...(CSV_ESCAPE_FORMULAS ? [] : formulaWarnings(fields, CSV_HEADER)),
    ];
  },
  encoder: ({ batch, options: given }) => {
    const options = withDefaults(OPTIONS, given);
    const header = options.CSV_HEADER ? [headerLine(batch.schema, options)] : [];
    return textFile(batch, header, [...csvRow(batch, options), '\n'], options);
  },
});
