import { midnightOf } from '../../model/dates.js';
import type { Pattern } from './pattern.js';

/** Gives the instant that a pattern would print as `text`, if there is one. It must give at least the year. */
export function readByPattern(pattern: Pattern, text: string): number | undefined {
  const found = new Map<string, number>();
  let at = 0;
  for (const part of pattern) {
    const candidates =
      typeof part === 'string' ? [part] : Array.from({ length: part.values }, (_, value) => part.print(value));
    // The longest fit wins, so that 12 is not read as 1.
    let best = -1;
    candidates.forEach((candidate, value) => {
      if (text.startsWith(candidate, at) && (best < 0 || candidate.length > candidates[best].length)) best = value;
    });
    if (best < 0) return undefined;
    at += candidates[best].length;
    // Java reads a two-digit year as one of this century.
    if (typeof part !== 'string') found.set(part.spelling[0], /^(yy|uu|YY)$/.test(part.spelling) ? 2000 + best : best);
  }
  const first = (...letters: string[]): number | undefined =>
    letters.map((letter) => found.get(letter)).find((value) => value !== undefined);
  const midnight = midnightOf(first('y', 'u', 'Y') ?? 0, first('M', 'L') ?? 1, first('d') ?? 1);
  if (at < text.length || midnight === undefined || (first('y', 'u', 'Y') ?? 0) > 9999) return undefined;
  const hour = (first('H', 'k') ?? ((first('h', 'K') ?? 0) % 12) + 12 * (first('a') ?? 0)) % 24;
  const days = found.has('d') ? 0 : (first('D') ?? 1) - 1;
  return (
    midnight + (((days * 24 + hour) * 60 + (first('m') ?? 0)) * 60 + (first('s') ?? 0)) * 1000 + (first('S', 'n') ?? 0)
  );
}
