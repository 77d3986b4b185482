// Compares what a table sink holds with regenerated rows. Remote tasks read and hash the rows, so all cores take part.
//
// Where the destination should hold just the run's rows, equal digests prove that it does. Otherwise, and to name the
// rows that differ, keys are looked up. That takes one pass over the run for every four million stored keys.
import type { Plan } from '../../job/plan.js';
import { inParallel } from '../../util/concurrency.js';
import type { Receipts } from '../receipts.js';
import type { Verification } from '../sink.js';
import { TASKS_AT_ONCE, type TaskRunner } from '../task-runner.js';
import { type DeepCheckTasks, ONLY_GROUP, type Pass } from './deep-check-tasks.js';
import { FaultyRows } from './faulty-rows.js';
import { addToDigest, type Digest, HashList } from './row-hashes.js';
import { StoredKeys } from './stored-keys.js';

/** A task regenerates or scans about this many rows. */
export const ROWS_PER_TASK = 50_000;
/** So many keys take about 200 MB. */
const KEYS_PER_PASS = 4_000_000;

/** Stored rows that can be compared apart from the others, such as those of one Kudu tablet. */
export interface StoredGroup<Range> {
  id: string;
  rows: number;
  ranges: readonly Range[];
}

export interface DeepCheck {
  plan: Plan;
  receipts: Receipts;
  taskRunner: TaskRunner;
  /** Whether each regenerated row should be stored once, and no other row. */
  isExact: boolean;
}

export interface Differences {
  missing: FaultyRows;
  altered: FaultyRows;
  /** How many stored keys belong to no row of the run. */
  extraKeys: number;
  /** Whether digests proved that the rows are equal. */
  hasEqualDigests: boolean;
  damagedShards: number[];
}

type Tasks = DeepCheckTasks<unknown>;

export function runCheckTask<Name extends keyof Tasks>(
  taskRunner: TaskRunner,
  name: Name,
  ...args: Parameters<Tasks[Name]>
): ReturnType<Tasks[Name]> {
  taskRunner.signal.throwIfAborted();
  return taskRunner.run('', [name, ...args]) as ReturnType<Tasks[Name]>;
}

export async function findDifferences<Range>(
  check: DeepCheck,
  groups: readonly StoredGroup<Range>[],
  keysPerPass = KEYS_PER_PASS,
): Promise<Differences> {
  const { plan, receipts, taskRunner, isExact } = check;
  const suspects = isExact ? await groupsWithOtherDigests(check, groups) : groups;
  const missing = new FaultyRows(plan);
  const altered = new FaultyRows(plan);
  let extraKeys = 0;
  for (const { pass, rows, ranges } of passesOver(suspects, keysPerPass)) {
    const keys = new StoredKeys(Math.ceil((1.1 * rows) / pass.slices) + 10_000);
    await inParallel(ranges, TASKS_AT_ONCE, async (range) =>
      keys.add(HashList.decode(await runCheckTask(taskRunner, 'hashStored', range, pass))),
    );
    await inParallel(rowsOfTasks(receipts), TASKS_AT_ONCE, async ([firstRow, count]) => {
      const entries = HashList.decode(await runCheckTask(taskRunner, 'hashGenerated', firstRow, count, pass));
      keys.seek(entries, firstRow, (row) => missing.add(row));
    });
    for (const row of keys.altered()) altered.add(row);
    extraKeys += keys.countUnsought();
  }
  const damagedShards: number[] = [];
  for await (const { shard, firstRow } of receipts)
    if (missing.shardStarts.has(firstRow) || altered.shardStarts.has(firstRow)) damagedShards.push(shard);
  return { missing, altered, extraKeys, hasEqualDigests: isExact && suspects.length === 0, damagedShards };
}

/** Adds a deep check's findings to those of a count, for a sink that scans only the run's own rows. */
export async function withDeepCheck<Range>(
  counted: Verification,
  check: DeepCheck,
  { sent, held, ranges }: { sent: number; held: number; ranges: readonly Range[] },
): Promise<Verification> {
  const found = await findDifferences(check, [{ id: ONLY_GROUP, rows: held, ranges }]);
  const { missing, altered, damagedShards } = found;
  const problems = [...missing.problems('is missing'), ...altered.problems('has other values')];
  if (problems.length === 0 && check.isExact && !found.hasEqualDigests)
    problems.push('every row is there, but some are there too often, or others are too');
  const rows = Math.min(counted.rows, sent - missing.count - altered.count);
  return { ...counted, rows, problems: [...counted.problems, ...problems], damagedShards };
}

async function groupsWithOtherDigests<Range>(
  { receipts, taskRunner }: DeepCheck,
  groups: readonly StoredGroup<Range>[],
): Promise<StoredGroup<Range>[]> {
  const emptyDigests = (): Map<string, Digest> => new Map(groups.map(({ id }) => [id, [0, 0, 0]]));
  const expected = emptyDigests();
  const stored = emptyDigests();
  await inParallel(rowsOfTasks(receipts), TASKS_AT_ONCE, async (rows) => {
    for (const [id, digest] of await runCheckTask(taskRunner, 'digestGenerated', ...rows))
      if (expected.has(id)) addToDigest(expected.get(id)!, ...digest);
  });
  const scans = groups.flatMap(({ id, ranges }) => ranges.map((range) => ({ id, range })));
  await inParallel(scans, TASKS_AT_ONCE, async ({ id, range }) =>
    addToDigest(stored.get(id)!, ...(await runCheckTask(taskRunner, 'digestStored', range))),
  );
  return groups.filter(({ id }) => String(stored.get(id)) !== String(expected.get(id)));
}

/** Small groups share a pass, and a large one takes several. `rows` counts all the slices. */
function* passesOver<Range>(
  groups: readonly StoredGroup<Range>[],
  keysPerPass: number,
): Generator<{ pass: Pass; rows: number; ranges: Range[] }> {
  for (let next = 0; next < groups.length; ) {
    const first = next;
    let { rows } = groups[next++];
    while (next < groups.length && rows + groups[next].rows <= keysPerPass) rows += groups[next++].rows;
    const groupIds = groups.slice(first, next).map(({ id }) => id);
    const ranges = groups.slice(first, next).flatMap((group) => group.ranges);
    const slices = Math.max(1, Math.ceil(rows / keysPerPass));
    for (let slice = 0; slice < slices; slice++) yield { pass: { groupIds, slice, slices }, rows, ranges };
  }
}

/** Cuts the rows that have receipts into tasks of one size, however large or small the shards are. */
async function* rowsOfTasks(receipts: Receipts): AsyncGenerator<[firstRow: number, count: number]> {
  let start = 0;
  let end = 0;
  for await (const { firstRow, rows } of receipts) {
    if (firstRow !== end) {
      if (end > start) yield [start, end - start];
      start = firstRow;
    }
    end = firstRow + rows;
    for (; end - start >= ROWS_PER_TASK; start += ROWS_PER_TASK) yield [start, ROWS_PER_TASK];
  }
  if (end > start) yield [start, end - start];
}
