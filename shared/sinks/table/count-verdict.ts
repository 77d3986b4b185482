// Judges a run by how many rows its destination holds.
import { formatCount } from '../../util/units.js';
import type { Verification } from '../sink.js';

export interface RowCount {
  held: number;
  sent: number;
  /** The rows among `held` that were there before the run. */
  heldBefore?: number;
  /** The bounds within which `held` is right. Without them, it has to be `heldBefore + sent`. */
  least?: number;
  most?: number;
}

export interface CountMessages {
  tooFew: string;
  tooMany: string;
  /** The notice for a count that is within its bounds, but is not `heldBefore + sent`. */
  inexact?: string;
}

export type CountVerdict = Pick<Verification, 'rows' | 'storedRows' | 'problems' | 'notices'>;

export function countVerdict(count: RowCount, { tooFew, tooMany, inexact }: CountMessages): CountVerdict {
  const { held, sent, heldBefore = 0 } = count;
  const exact = heldBefore + sent;
  const { least = exact, most = exact } = count;
  const storedRows = Math.max(0, held - heldBefore);
  if (held < least || held > most)
    return { rows: Math.min(storedRows, sent), storedRows, problems: [held < least ? tooFew : tooMany] };
  return { rows: sent, storedRows, problems: [], notices: inexact && held !== exact ? [inexact] : [] };
}

/** Gives the fewest distinct keys that so many rows can have. */
export function fewestKeys(rows: number, isKeyUnique: boolean): number {
  return isKeyUnique ? rows : Math.min(1, rows);
}

/** Judges a count of the run's own rows, in a system where a row replaces any other that has its key. */
export function keyedCountVerdict(
  { held, sent, isKeyUnique }: { held: number; sent: number; isKeyUnique: boolean },
  words: { system: string; rows: string; aKey: string },
): CountVerdict {
  const counts = `${words.system} holds ${formatCount(held)} ${words.rows} of the run, which sent ${formatCount(sent)}`;
  return countVerdict(
    { held, sent, least: fewestKeys(sent, isKeyUnique) },
    { tooFew: counts, tooMany: counts, inexact: `${counts}: the others had ${words.aKey} that was present.` },
  );
}
