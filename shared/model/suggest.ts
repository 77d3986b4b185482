/** Normalises a name, so that letter case, spaces, hyphens and underscores make no difference. */
export function foldName(name: string): string {
  return name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\s_-]/g, '');
}

const MAX_NAME_LENGTH = 64;
/** This limit keeps a model with thousands of wrong names from taking quadratic time. */
const MAX_CANDIDATES = 500;

/** Returns the known name of which `name` is most likely a misspelling. */
export function closest(name: string, known: Iterable<string>): string | undefined {
  const typed = foldName(name);
  if (typed.length > MAX_NAME_LENGTH) return undefined;
  let best: string | undefined;
  let bestDistance = typed.length <= 5 ? 2 : 3;
  let compared = 0;
  for (const candidate of known) {
    if (++compared > MAX_CANDIDATES) break;
    const folded = foldName(candidate);
    if (Math.abs(folded.length - typed.length) >= bestDistance) continue;
    const distance = editDistance(typed, folded);
    if (distance < bestDistance && distance < typed.length) {
      best = candidate;
      bestDistance = distance;
    }
  }
  return best;
}

/** Returns the sentence that follows "unknown X.". It suggests the likely name, or else lists the choices. */
export function hint(name: string, known: Iterable<string>): string {
  const names: string[] = [];
  for (const candidate of known) if (names.push(candidate) > MAX_CANDIDATES) break;
  const likely = closest(name, names);
  if (likely !== undefined) return `Did you mean ${likely}?`;
  return names.length <= 30 ? `Choose from: ${names.join(', ')}.` : 'Check the spelling.';
}

/** Counts the insertions, deletions, changes and swaps of neighbours that turn one text into the other. */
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
