import { inParallel } from '../../util/concurrency.js';
import { quoted } from '../../util/problems.js';
import { formatCount } from '../../util/units.js';
import type { Receipts, TaskRunner, Verification } from '../sink.js';
import type { Binding } from './column-types.js';
import { addDigests, type Digests } from './digests.js';

/** Enough to keep every thread of a large machine busy. */
const TASKS_AT_ONCE = 64;

/** For a helper: some rows, and the table's columns, which come without their fields. */
export type DigestTask = [rows: [firstRow: number, count: number], bindings: Omit<Binding, 'field'>[]];

export function countFindings(
  held: number,
  sent: number,
  rowsBefore: number,
): Pick<Verification, 'rows' | 'storedRows' | 'problems'> {
  const storedRows = Math.max(0, held - rowsBefore);
  const before = rowsBefore > 0 ? ` It held ${formatCount(rowsBefore)} before.` : '';
  const problems =
    held === rowsBefore + sent
      ? []
      : [`the table holds ${formatCount(held)} rows, and the run sent ${formatCount(sent)}.${before}`];
  return { rows: Math.min(storedRows, sent), storedRows, problems };
}

/** Names each column whose digests are not those from before the run and of its regenerated rows. */
export async function differingColumns(
  { stored, before }: { stored: Digests; before: Digests },
  bindings: readonly Binding[],
  receipts: Receipts,
  taskRunner: TaskRunner,
): Promise<string[]> {
  const columns = bindings.map(({ field: _field, ...binding }) => binding);
  let expected = addDigests(
    before,
    stored.map(() => '0'),
  );
  await inParallel(receipts, TASKS_AT_ONCE, async ({ firstRow, rows }) => {
    taskRunner.signal.throwIfAborted();
    const task: DigestTask = [[firstRow, rows], columns];
    const own = (await taskRunner.run('', task)) as Digests;
    expected = addDigests(expected, own);
  });
  return bindings.flatMap(({ name }, n) => {
    const [count, sum] = [2 * n + 1, 2 * n + 2];
    const column = `the column ${quoted(name)}`;
    if (stored[count] !== expected[count])
      return `${column} has ${formatCount(Number(stored[count]))} values that are not null, and should have ${formatCount(Number(expected[count]))}`;
    return stored[sum] === expected[sum] ? [] : `${column} has other values than the run's`;
  });
}
