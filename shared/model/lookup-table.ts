import type * as CsvParse from 'csv-parse/sync';
import { messageOf } from '../util/errors.js';
import { lazyPackage } from '../util/lazy.js';
import { Invalid, quoted, TooLarge } from '../util/problems.js';
import { type TextList, TextListBuilder } from '../util/text-list.js';
import { formatCount } from '../util/units.js';
import { LIMITS } from './limits.js';
import { hasMoreRowsThan } from './lookup-rows.js';
import { foldName, hint } from './suggest.js';
import { totalsLabel } from './totals-row.js';

const csv = lazyPackage<typeof CsvParse>('csv-parse/sync');

/** The content of a lookup file, column by column. */
export interface LookupTable {
  columns: { name: string; values: TextList }[];
}

interface Layout {
  separator: string;
  /** This is the offset at which the header starts. Any lines above it are a title. */
  at: number;
  line: number;
  header: string[];
}

const SEPARATORS = [';', ',', '\t', '|'];
/** A file of one column is parsed with this, since its values may hold any real separator. */
const NO_SEPARATOR = '\0';
const HEADER_SEARCH_LINES = 50;
const LONG_LINE = 100_000;

/**
 * Reads CSV as people save it. The header is the first line that names `column`, which also tells the separator.
 * A `separator` that is given, or that a `sep=` line declares, is tried first.
 */
export function parseLookupTable(
  text: string,
  column: string,
  separator: string | undefined,
  warn: (message: string) => void,
): LookupTable {
  const layout = findLayout(text, column, /^"?sep=(.)"?[\r\n]/i.exec(text)?.[1] ?? separator);
  if (separator !== undefined && ![separator, NO_SEPARATOR].includes(layout.separator)) {
    warn(`its separator is ${quoted(layout.separator)}, so separator ${quoted(separator)} is ignored.`);
  }
  const { header } = layout;
  if (header.length > LIMITS.lookupColumns) {
    throw new TooLarge(
      `it has ${formatCount(header.length)} columns; the limit is ${formatCount(LIMITS.lookupColumns)}.`,
    );
  }
  const width = header.findLastIndex((name) => name !== '') + 1;
  const builders = header.map((name) => (name === '' ? undefined : new TextListBuilder()));
  const records = text.slice(layout.at);
  const tooManyRows = new TooLarge(`it has more than the limit of ${formatCount(LIMITS.lookupRows)} rows.`);
  if (hasMoreRowsThan(LIMITS.lookupRows, records, layout.separator)) throw tooManyRows;
  let rows = 0;
  let previousRow: string[] = [];
  let lastRow: string[] = [];
  let lastLine = 0;

  const addRow = (cells: string[], line: number): void => {
    if (cells.every((cell) => cell === '')) return;
    if (header.every((name, i) => cells[i] !== undefined && cells[i].trim() === name)) return;
    if (cells.length < width || cells.some((cell, i) => i >= width && cell !== '')) {
      const advice = cells.length < width ? 'Complete or remove the line.' : 'Quote values that hold the separator.';
      throw new Invalid(`line ${line} has ${cells.length} of the header's ${width} columns. ${advice}`);
    }
    if (++rows > LIMITS.lookupRows) throw tooManyRows;
    previousRow = lastRow;
    lastRow = cells;
    lastLine = line;
    for (let i = 0; i < width; i++) builders[i]?.add(cells[i]);
  };
  readRecords(records, layout, addRow);
  if (rows === 0) throw new Invalid('it has a header but no rows.');
  const label = rows > 1 ? totalsLabel(lastRow, previousRow) : undefined;
  if (label !== undefined)
    warn(
      `line ${lastLine} (${quoted(label)}) looks like a row of totals, but is drawn as data. If it is one, remove it.`,
    );
  return { columns: header.flatMap((name, i) => (name === '' ? [] : { name, values: builders[i]!.build() })) };
}

/** Finds the column called `name`. Letter case and spacing matter only where they tell two columns apart. */
export function findColumn(table: LookupTable, name: string): TextList {
  const exact = table.columns.filter((column) => column.name === name.trim());
  const found = exact.length > 0 ? exact : table.columns.filter((column) => foldName(column.name) === foldName(name));
  if (found.length > 1) throw new Invalid(`the lookup file has two columns called ${quoted(name)}. Rename one.`);
  if (found.length === 1) return found[0].values;
  const names = table.columns.map((column) => column.name);
  throw new Invalid(`the lookup file has no column ${quoted(name)}. ${hint(name, names)}`);
}

function findLayout(text: string, column: string, preferred: string | undefined): Layout {
  const separators = [...new Set([preferred ?? SEPARATORS[0], ...SEPARATORS])];
  const wanted = foldName(column);
  const namesColumn = ({ header }: Layout): boolean => header.some((name) => foldName(name) === wanted);
  let single: Layout | undefined;
  let widest: string[] = [];
  let line = 0;
  for (const match of text.matchAll(/([^\r\n]*)(?:\r\n?|\n|$)/g)) {
    if (++line > HEADER_SEARCH_LINES) break;
    const layouts = separators.map((separator) => ({
      separator,
      at: match.index,
      line,
      header: cellsOf(match[1], separator),
    }));
    for (const { header } of layouts) if (header.length > widest.length) widest = header;
    const naming = layouts.filter(namesColumn);
    const [best, rival] = naming.filter(({ header }) => header.filter(Boolean).length > 1);
    if (rival && best.separator !== preferred) {
      throw new Invalid(
        `line ${line} splits at both ${quoted(best.separator)} and ${quoted(rival.separator)}. Set "separator".`,
      );
    }
    if (best) return best;
    single ??= naming[0];
  }
  if (single) return single.header.length > 1 ? single : { ...single, separator: NO_SEPARATOR };
  if (text.trim() === '') throw new Invalid('it is empty.');
  throw new Invalid(`it has no header with a column ${quoted(column)}. ${hint(column, widest)}`);
}

function parseOptions(separator: string): CsvParse.Options {
  return {
    delimiter: separator,
    record_delimiter: ['\r\n', '\n', '\r'],
    trim: true,
    relax_column_count: true,
    relax_quotes: true,
  };
}

/** Splits a line that may be the header. It may also be a title, so invalid CSV is no error. */
function cellsOf(line: string, separator: string): string[] {
  // The parser would take seconds over a line of millions of cells.
  if (line.length > LONG_LINE && !line.includes('"')) return line.split(separator).map((cell) => cell.trim());
  try {
    return (csv().parse(line, parseOptions(separator))[0] ?? []).map((cell) => cell.trim());
  } catch {
    return [];
  }
}

function readRecords(text: string, layout: Layout, onRecord: (cells: string[], line: number) => void): void {
  let nextLine = layout.line;
  try {
    csv().parse(text, {
      ...parseOptions(layout.separator),
      on_record: (cells, { lines }) => {
        onRecord(cells, nextLine);
        nextLine = layout.line + lines;
        return null;
      },
    });
  } catch (error) {
    if (error instanceof Invalid) throw error;
    throw new Invalid(`line ${nextLine} is not valid CSV (${messageOf(error).split(':')[0]}). Check its quotes.`);
  }
}
