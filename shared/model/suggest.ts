/** Names match whatever their letter case, spaces, hyphens and underscores. */
export function foldName(name: string): string {
  return name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\s_-]/g, '');
}

const LONGEST_COMPARED = 64;
/** Keeps a model with thousands of wrong names from taking quadratic time. */
const MOST_COMPARED = 500;

/** The known name that `name` is most likely a slip for. */
export function closest(name: string, known: Iterable<string>): string | undefined {
  const typed = foldName(name);
  if (typed.length > LONGEST_COMPARED) return undefined;
  let best: string | undefined;
  let bestDistance = typed.length <= 5 ? 2 : 3;
  let compared = 0;
  for (const candidate of known) {
    if (++compared > MOST_COMPARED) break;
    const folded = foldName(candidate);
    if (Math.abs(folded.length - typed.length) >= bestDistance) continue;
    const distance = editDistance(typed, folded);
    if (distance < bestDistance && distance < typed.length) [best, bestDistance] = [candidate, distance];
  }
  return best;
}

/** A sentence that follows "unknown X.": the likely name, or else the choices. */
export function hint(name: string, known: Iterable<string>): string {
  const names: string[] = [];
  for (const candidate of known) if (names.push(candidate) > MOST_COMPARED) break;
  const likely = closest(name, names);
  if (likely !== undefined) return `Did you mean ${likely}?`;
  return names.length <= 30 ? `Choose from: ${names.join(', ')}.` : 'Check the spelling.';
}

/** Insertions, deletions, changes and swaps of neighbours each count one. */
function editDistance(a: string, b: string): number {
  let older: number[] = [];
  let previous = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(previous[j] + 1, row[j - 1] + 1, previous[j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1));
      if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]) row[j] = Math.min(row[j], older[j - 2] + 1);
    }
    [older, previous] = [previous, row];
  }
  return previous[b.length];
}
