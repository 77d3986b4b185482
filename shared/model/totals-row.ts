/** Spreadsheets and reports label a row of sums with these words, in English and in some other languages. */
const WORDS =
  '(?:grand |sub-? ?)?totals?|sum|summe|gesamt(?:summe|ergebnis)?|totale|totaal|total g[eé]n[eé]ral|total geral|suma|razem|итого|всего|合計|合计|总计|総計';
const BARE_LABEL = new RegExp(`^(?:${WORDS})\\s*(?:$|[:(])`, 'iu');
const LONGER_LABEL = new RegExp(`^(?:${WORDS})\\s|\\s(?:${WORDS}):?$`, 'iu');

/** Returns the label of a file's last row, such as `Total`, if that row seems to sum up those above it. */
export function totalsLabel(last: readonly string[], previous: readonly string[]): string | undefined {
  const label = last.find((cell) => /\p{L}/u.test(cell))?.trim();
  if (label === undefined) return undefined;
  // "Total Recall" is a film, so a longer label counts only in a row that leaves cells out.
  const hasGap = previous.some((cell, i) => cell !== '' && last[i] === '');
  return BARE_LABEL.test(label) || (hasGap && LONGER_LABEL.test(label)) ? label : undefined;
}
