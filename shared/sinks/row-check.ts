import { type TableJob } from '../job/job.js';
import { crc32, crc32c } from '../util/checksum.js';
import { formatCount } from '../util/units.js';
import { FaultyRows, faultProblems, shardsStartingAt } from './faulty-rows.js';
import type { Receipts } from './receipts.js';
import type { Verification } from './sink.js';
import { KEYS_AT_ONCE, StoredKeys } from './stored-keys.js';

/** Takes a row as two byte strings, each in pieces: what tells it from other rows, and all that it holds. */
export type RowVisitor = (key: readonly Uint8Array[], content: readonly Uint8Array[], row: number) => void;

export interface RowSources {
  /** About how many rows `stored` visits. It must not visit many more. */
  storedRows: number;
  /** The row numbers that it gives mean nothing. */
  stored(visit: RowVisitor): Promise<void>;
  generated(firstRow: number, rows: number, visit: RowVisitor): void;
  /** Whether each generated row should be stored once, and no other. */
  isExact: boolean;
}

type Findings = Pick<Verification, 'problems' | 'damagedShards'> & { badRows: number };

/**
 * Compares what a sink holds with regenerated rows, by 64-bit hashes. Where it should hold just those, their sum does.
 * Otherwise, and to name what differs, keys are looked up, which takes a pass over both for every four million.
 */
export async function checkRows(
  sources: RowSources,
  receipts: Receipts,
  job: TableJob,
  signal: AbortSignal,
): Promise<Findings> {
  const everyGenerated = async (visit: RowVisitor): Promise<void> => {
    for await (const { firstRow, rows } of receipts) {
      signal.throwIfAborted();
      sources.generated(firstRow, rows, visit);
    }
  };
  const everyStored = (visit: RowVisitor): Promise<void> => sources.stored(visit);
  if (sources.isExact && (await digestOf(everyStored)) === (await digestOf(everyGenerated)))
    return { problems: [], damagedShards: [], badRows: 0 };

  const [missing, altered] = [new FaultyRows(job.plan), new FaultyRows(job.plan)];
  const passes = Math.max(1, Math.ceil(sources.storedRows / KEYS_AT_ONCE));
  for (let pass = 0; pass < passes; pass++) {
    const keys = new StoredKeys(Math.ceil((1.1 * sources.storedRows) / passes) + 1000);
    const [key, content] = [new Int32Array(2), new Int32Array(2)];
    const inPass =
      (use: (row: number) => void): RowVisitor =>
      (keyBytes, contentBytes, row) => {
        if ((hashInto(key, keyBytes)[1] >>> 0) % passes !== pass) return;
        hashInto(content, contentBytes);
        use(row);
      };
    await everyStored(inPass(() => keys.add(key, content, 0)));
    await everyGenerated(inPass((row) => keys.seek(key, content, 0, row) || missing.add(row)));
    for (const row of keys.altered()) altered.add(row);
  }
  const damagedShards = await shardsStartingAt([...missing.shardStarts, ...altered.shardStarts], receipts);
  const problems = [...faultProblems(missing, 'is missing'), ...faultProblems(altered, 'has other values')];
  if (problems.length === 0 && sources.isExact)
    problems.push('every row is there, but some are there too often, or others are too');
  return { problems, damagedShards, badRows: missing.count + altered.count };
}

/** What the count of a run's own rows says, where a row replaces any with its key. `words` are the sink's for itself and those two. */
export function keyedFindings(
  held: number,
  sent: number,
  isKeyUnique: boolean,
  [sink, rows, key]: string[],
): Pick<Verification, 'rows' | 'storedRows' | 'problems' | 'notices'> {
  const counts = `${sink} holds ${formatCount(held)} ${rows} of the run, which sent ${formatCount(sent)}`;
  if (held > sent || held < (isKeyUnique ? sent : Math.min(1, sent)))
    return { rows: Math.min(held, sent), storedRows: held, problems: [counts] };
  return {
    rows: sent,
    storedRows: held,
    problems: [],
    notices: held < sent ? [`${counts}: the others had ${key} that was present.`] : [],
  };
}

export function withContent(
  counted: Verification,
  sent: number,
  { problems, damagedShards, badRows }: Findings,
): Verification {
  return {
    ...counted,
    rows: Math.min(counted.rows, sent - badRows),
    problems: [...counted.problems, ...problems],
    damagedShards,
  };
}

/** Each piece's length counts too, so that no byte can pass from one to the next. */
function hashInto(hash: Int32Array, pieces: readonly Uint8Array[]): Int32Array {
  let [low, high] = [0, 0];
  for (const piece of pieces) {
    low = crc32(piece, (low + piece.length) >>> 0);
    high = crc32c(piece, high);
  }
  hash[0] = low;
  hash[1] = high;
  return hash;
}

async function digestOf(every: (visit: RowVisitor) => Promise<void>): Promise<string> {
  const [sums, hash] = [new Int32Array(3), new Int32Array(2)];
  await every((_, content) => {
    hashInto(hash, content);
    sums[0] += hash[0];
    sums[1] += hash[1];
    sums[2]++;
  });
  return sums.join();
}
