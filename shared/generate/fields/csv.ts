import { findColumn, type LookupTable } from '../../model/lookup-table.js';
import { option } from '../../model/options.js';
import { blaming, Invalid, quoted } from '../../util/problems.js';
import { selectTexts, type TextList, textAt, textCount } from '../../util/text-list.js';
import { drawnFrom } from '../dictionary-field.js';
import { defineField } from '../field-type.js';
import { textValues } from '../value-types.js';

export const csv = defineField({
  type: 'CSV',
  summary: 'A value from a random row of a lookup file. Links can read its other columns.',
  options: {
    file: option.text('The lookup file, with a header line.'),
    field: option.text('The column that gives the value.'),
    filters: option.list('Tests such as "country=France"; a row must pass them all.'),
    separator: option.withDerivedDefault(option.text('The character between columns.'), 'found from the header'),
    encoding: option.text("The file's encoding, where it is not Unicode or Windows-1252."),
  },
  values: textValues,
  takesPossibleValues: false,
  takesDistribution: true,
  compile: ({ file, field, filters = [], separator, encoding }, context) => {
    if (!file?.trim()) throw new Invalid('a CSV field needs "file", the path of its lookup file.');
    if (!field?.trim()) throw new Invalid('a CSV field needs "field", the column to draw from.');
    const request = { file: file.trim(), column: field, separator: separatorOf(separator), encoding };
    const table = blaming('file', () => context.resources.lookup(request, (message) => context.warn(message, 'file')));
    // Fields that filter one file alike share the result.
    const shared = <T>(what: string[], compute: () => T): T =>
      context.arena.memo(JSON.stringify([request, filters, what]), compute);
    const rows =
      filters.length === 0 ? undefined : shared([], () => blaming('filters', () => matchingRows(table, filters)));
    const column = (name: string): TextList =>
      rows ? shared([name], () => selectTexts(findColumn(table, name), rows)) : findColumn(table, name);
    const entries = blaming('field', () => column(field));
    return { ...drawnFrom(entries, context), attribute: column };
  },
});

/** The Java tools take a regular expression, so their users wrote `\|` and `\t`. */
function separatorOf(given: string | undefined): string | undefined {
  if (given === '\\t' || given?.toLowerCase() === 'tab') return '\t';
  const separator = given?.replace(/^\\(?=.)/, '');
  if (separator === undefined || /^[^"\r\n\0]{1,8}$/.test(separator)) return separator;
  throw new Invalid(`separator: ${quoted(separator)} cannot separate columns. Give one such as ";".`, 'separator');
}

function matchingRows(table: LookupTable, filters: string[]): number[] {
  const fold = (text: string): string => text.trim().normalize('NFKC').toLowerCase();
  let rows = Array.from({ length: textCount(table.columns[0].values) }, (_, row) => row);
  for (const [position, filter] of filters.entries()) {
    const equals = filter.indexOf('=');
    if (equals < 0) throw new Invalid(`${quoted(filter)} is not a test. Write it as column=value.`);
    const values = findColumn(table, filter.slice(0, equals));
    const wanted = fold(filter.slice(equals + 1));
    rows = rows.filter((row) => fold(textAt(values, row)) === wanted);
    if (rows.length === 0) {
      const among = position > 0 ? ' that passes the filters before it' : '';
      throw new Invalid(`${quoted(filter)} matches no row of the lookup file${among}. Change or remove it.`);
    }
  }
  return rows;
}
