import { inParallel } from '../../util/concurrency.js';
import { sumOf } from '../../util/sum.js';
import { formatCount } from '../../util/units.js';
import { faultProblems, shardsStartingAt } from '../faulty-rows.js';
import { type Receipts } from '../receipts.js';
import { KEYS_AT_ONCE } from '../stored-keys.js';
import { type TaskRunner } from '../task-runner.js';
import {
  addDigest,
  type ContentTasks,
  type Differences,
  type Digest,
  type Portion,
  type Tally,
} from './content-tasks.js';

/** Enough to keep every thread of a large machine busy. */
const TASKS_AT_ONCE = 64;

export interface ContentCheck {
  /** The rows of each tablet, by its id. */
  counts: ReadonlyMap<string, number>;
  /** Whether the table should hold the run's rows and no others. */
  isExact: boolean;
  rowsBefore: number;
}

/**
 * Compares stored rows with regenerated ones. Where the table should hold just the run's rows, a digest of each tablet
 * does. Otherwise, and to name what differs, keys are looked up, which takes a pass over the run for each portion.
 */
export async function checkContent(
  { counts, isExact, rowsBefore }: ContentCheck,
  receipts: Receipts,
  taskRunner: TaskRunner,
): Promise<{ problems: string[]; badRows: number; damagedShards: number[] }> {
  const run: RunTask = (name, ...args) => {
    taskRunner.signal.throwIfAborted();
    return taskRunner.run('', [name, ...args]) as never;
  };
  const suspects = isExact ? await differingTablets([...counts.keys()], receipts, run) : [...counts.keys()];
  const found: Differences[] = [];
  await inParallel(
    portionsOf(suspects, counts),
    TASKS_AT_ONCE,
    async (portion) => void found.push(await run('compare', portion)),
  );

  const damagedShards = await shardsStartingAt(
    found.flatMap(({ shardStarts }) => shardStarts),
    receipts,
  );
  const extra = sumOf(found, (each) => each.extra) - rowsBefore;
  const mayBeEarlier = rowsBefore > 0 ? ', or was there before the run' : '';
  return {
    problems: [
      ...sentence(
        found.map(({ missing }) => missing),
        'is missing',
      ),
      ...sentence(
        found.map(({ altered }) => altered),
        `has other values${mayBeEarlier}`,
      ),
      ...(extra > 0 ? [`${formatCount(extra)} of the table's rows are not of this run`] : []),
    ],
    badRows: sumOf(found, ({ missing, altered }) => missing.count + altered.count),
    damagedShards,
  };
}

type RunTask = <Name extends keyof ContentTasks>(
  name: Name,
  ...args: Parameters<ContentTasks[Name]>
) => ReturnType<ContentTasks[Name]>;

async function differingTablets(tabletIds: readonly string[], receipts: Receipts, run: RunTask): Promise<string[]> {
  const expected = new Map(tabletIds.map((id): [string, Digest] => [id, [0, 0, 0]]));
  await inParallel(receipts, TASKS_AT_ONCE, async ({ firstRow, rows }) => {
    for (const [id, digest] of Object.entries(await run('digestGenerated', firstRow, rows)))
      addDigest(expected.get(id) ?? [0, 0, 0], digest);
  });
  const differing: string[] = [];
  await inParallel(tabletIds, TASKS_AT_ONCE, async (id) => {
    if (String(await run('digestStored', id)) !== String(expected.get(id))) differing.push(id);
  });
  return differing;
}

/** Small tablets share a portion, and a large one has several. */
function portionsOf(tabletIds: readonly string[], counts: ReadonlyMap<string, number>): Portion[] {
  const groups: Pick<Portion, 'tabletIds' | 'storedRows'>[] = [];
  for (const id of tabletIds) {
    const rows = counts.get(id)!;
    if (groups.length === 0 || groups[groups.length - 1].storedRows + rows > KEYS_AT_ONCE)
      groups.push({ tabletIds: [], storedRows: 0 });
    groups[groups.length - 1].tabletIds.push(id);
    groups[groups.length - 1].storedRows += rows;
  }
  return groups.flatMap((group) => {
    const slices = Math.max(1, Math.ceil(group.storedRows / KEYS_AT_ONCE));
    return Array.from({ length: slices }, (_, slice) => ({ ...group, slice, slices }));
  });
}

function sentence(tallies: readonly Tally[], what: string): string[] {
  const [first] = tallies.flatMap((tally) => tally.first ?? []).sort((a, b) => a.row - b.row);
  if (!first) return [];
  return faultProblems({ count: sumOf(tallies, ({ count }) => count), first: first.row }, `(${first.key}) ${what}`);
}
