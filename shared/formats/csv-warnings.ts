import type { Field } from '../schema/schema.js';
import { type OutputProblem, quoted } from '../util/problems.js';
import { oncePerList, textAt, textCount } from '../util/text-list.js';

/** These characters must match those in kernels/escapes.ts. */
const FORMULA_STARTS = new Set(Buffer.from('=+-@\t\r'));
/** A spreadsheet reads this as the number that it is. */
const NEGATIVE_NUMBER = /^-(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

export function startsLikeFormula(text: string): boolean {
  return FORMULA_STARTS.has(text.charCodeAt(0));
}

const firstFormula = oncePerList((list): string | undefined => {
  const { data, offsets } = list;
  for (let i = 0; i < textCount(list); i++) {
    if (offsets[i] === offsets[i + 1] || !FORMULA_STARTS.has(data[offsets[i]])) continue;
    const text = textAt(list, i);
    if (!NEGATIVE_NUMBER.test(text)) return text;
  }
  return undefined;
});

export function formulaWarnings(fields: readonly Field[], hasHeader: boolean): OutputProblem[] {
  return fields.flatMap(({ name, generated }): OutputProblem[] => {
    const value = generated?.starts.map(firstFormula).find((text) => text !== undefined);
    if (value === undefined && !(hasHeader && startsLikeFormula(name) && !NEGATIVE_NUMBER.test(name))) return [];
    const what = value === undefined ? 'its name in the header' : `its value ${quoted(value)}`;
    const message = `a spreadsheet that opens the CSV may take ${what} for a formula. Set CSV_ESCAPE_FORMULAS to true to keep it text.`;
    return [{ severity: 'warning', field: name, message }];
  });
}

const hasBlankText = oncePerList(({ data, offsets }): boolean => {
  const isBlank = (byte: number): boolean => byte === 0x20 || byte === 0x09;
  return offsets.some(
    (end, i) => end > offsets[i - 1] && isBlank(data[end - 1]) && data.subarray(offsets[i - 1], end).every(isBlank),
  );
});

/** A row of one empty cell is a blank line. Empty text is not, since it is written as `""`. */
export function blankLineWarnings(fields: readonly Field[], quotesAll: boolean): OutputProblem[] {
  if (fields.length !== 1) return [];
  const [{ name, isNullable, generated }] = fields;
  const warning = (cause: string, readers: string, advice: string): OutputProblem[] => {
    const message = `it is the only column in the CSV, so ${cause} is a blank line, which ${readers}. ${advice}`;
    return [{ severity: 'warning', field: name, message }];
  };
  const quoting = 'Set CSV_QUOTE_ALL to true.';
  const readerOptions = 'ignore_empty_lines=False in pyarrow or skip_blank_lines=False in pandas';
  const forNulls = `Add a column, write Parquet, or read it with ${readerOptions}.`;
  if (isNullable) return warning('a null', 'pyarrow and pandas skip', forNulls);
  if (quotesAll) return [];
  if (generated?.mayHaveNoBytes) return warning('an empty value', 'pyarrow and pandas skip', quoting);
  if (generated?.dictionary && hasBlankText(generated.dictionary))
    return warning('a value of only spaces', 'pandas skips', quoting);
  return [];
}
