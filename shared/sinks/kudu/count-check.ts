import { formatCount } from '../../util/units.js';
import type { Verification } from '../sink.js';

/** What a table's count of rows says of a run that sent so many, all of which were acknowledged. */
export function countFindings(
  held: number,
  sent: number,
  { rowsBefore, isKeyUnique }: { rowsBefore: number; isKeyUnique: boolean },
): Pick<Verification, 'rows' | 'storedRows' | 'problems' | 'notices'> {
  const [least, most] = [Math.max(rowsBefore, isKeyUnique ? sent : Math.min(sent, 1)), rowsBefore + sent];
  const storedRows = Math.max(0, held - rowsBefore);
  const before = rowsBefore > 0 ? ` It held ${formatCount(rowsBefore)} before.` : '';
  const counts = `the table holds ${formatCount(held)} rows, and the run sent ${formatCount(sent)}.${before}`;
  if (held < least)
    return {
      rows: Math.min(storedRows, sent),
      storedRows,
      problems: [`${counts} "verify --deep" names what is missing`],
    };
  if (held > most) return { rows: sent, storedRows, problems: [`${counts} Something else has written to it`] };
  const repeated = `${formatCount(sent)} rows were sent to Kudu and ${formatCount(storedRows)} were added: the others had a key that was present.`;
  return { rows: sent, storedRows, problems: [], notices: held < most ? [repeated] : [] };
}
