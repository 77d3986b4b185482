import { statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { endedAt } from '../../shared/job/job.js';
import { closingRows } from '../../shared/job/plan.js';
import { fileFault, UsageError } from '../../shared/util/errors.js';
import { realPath } from '../../shared/util/real-paths.js';
import type { Entries, LedgerEntry } from '../run/ledger.js';
import { RunPlan } from '../run/run-plan.js';
import { inputsDigest } from './inputs-digest.js';
import { readDispatched, readJournal } from './journal.js';
import { fromStored, MANIFEST_NAME, type ManifestHead, SHARDS_LINE, type StoredHead, withTables } from './manifest.js';
import { entryFault, headFault } from './manifest-shape.js';
import { besideManifest, linesOf } from './record-files.js';

/** A larger file is read only if its shards have a line each. */
const MAX_BYTES_AT_ONCE = 400_000_000;

export class NotAManifestError extends UsageError {}

export interface Manifest {
  path: string;
  head: ManifestHead;
  /** This is set if the file is of an unbounded run that had not ended. */
  wasUnbounded: boolean;
  /** Iterating throws if an entry is damaged. */
  entries: Entries;
}

/** An output folder stands for the manifest in it. */
export function manifestPath(given: string): string {
  const path = resolve(given);
  try {
    const file = statSync(path).isDirectory() ? join(path, MANIFEST_NAME) : path;
    if (statSync(file).isFile()) return file;
    throw new Error('it is not a plain file');
  } catch (error) {
    throw new UsageError(`cannot read the manifest ${given}: ${fileFault(error)}.`);
  }
}

/**
 * A manifest in its output folder moves with the folder. Otherwise a copy would be verified against the original's
 * files.
 */
export function outDirOf({ path, head }: Manifest): string {
  const hasMoved = head.isInOutDir === true && realPath(dirname(path)) !== realPath(head.outDir);
  return hasMoved ? dirname(path) : head.outDir;
}

/** Says how the inputs of a run's rows differ from what it recorded, if they do. Only generating rows needs them. */
export function alteredInputs({ path, head }: Manifest): string | undefined {
  if (head.inputsDigest === undefined || head.inputsDigest === inputsDigest(head)) return undefined;
  return `the manifest ${path} is damaged: its seed, clock or model is not what the run recorded`;
}

export async function readManifest(path: string): Promise<Manifest> {
  const { head: stored, shards } = await readHead(path).catch((error: unknown) => {
    if (error instanceof UsageError) throw error;
    throw new UsageError(`cannot read the manifest ${path}: ${fileFault(error)}.`);
  });
  if (stored?.format !== 'rowmill-manifest') throw notAManifest(path);
  if (![1, 2, 3].includes(stored.formatVersion))
    throw new UsageError(`${path} has manifest format ${String(stored.formatVersion)}, of a later Rowmill. Upgrade.`);
  const key = headFault(withTables(stored));
  if (key !== undefined) throw damaged(path, `${key} is missing or wrong`);
  const wasUnbounded = stored.goal !== undefined;
  const head = await settled(path, fromStored(withTables(stored)));

  const plan = new RunPlan(head.tables);
  const faultOf = (entry: LedgerEntry): string | undefined => {
    const wrong = entryFault(entry);
    if (wrong !== undefined) return `${wrong} is missing or wrong`;
    const difference = plan.disagreement(entry);
    return difference && `it has shard ${entry.index} ${difference}`;
  };
  const readEntry = (text: string): LedgerEntry | undefined => {
    const entry = parsed(text) as LedgerEntry;
    return faultOf(entry) ? undefined : entry;
  };
  const isRunning = head.verdict.status === 'running';
  const journal = isRunning ? await readJournal(besideManifest(path, 'receipts'), head.runId, readEntry) : undefined;
  const listed = {
    async *[Symbol.asyncIterator](): AsyncGenerator<LedgerEntry> {
      let previous = -1;
      for await (const shard of shards()) {
        const entry = shard as LedgerEntry;
        const fault = faultOf(entry) ?? (entry.index > previous ? undefined : `shard ${entry.index} is out of order`);
        if (fault) throw damaged(path, fault);
        previous = entry.index;
        yield entry;
      }
    },
  };
  return { path, head, wasUnbounded, entries: journal ?? listed };
}

/** An unbounded run that was cut short ends with the shards that were dispatched. Only a size is still to be reached. */
async function settled(path: string, head: ManifestHead): Promise<ManifestHead> {
  const { stopCondition, tables, verdict, runId } = head;
  if (!stopCondition) return head;
  const last = verdict.status === 'running' ? await readDispatched(besideManifest(path, 'receipts'), runId) : undefined;
  if (last?.isLast) return endedAt(head, last.dispatchedRows);
  const dispatchedRows = Math.max(stopCondition.dispatchedRows, last?.dispatchedRows ?? 0);
  if (stopCondition.size) return { ...head, stopCondition: { ...stopCondition, dispatchedRows } };
  return endedAt(head, closingRows(tables[0].plan, dispatchedRows));
}

interface HeadAndShards {
  head: StoredHead | undefined;
  shards: () => AsyncIterable<unknown> | Iterable<unknown>;
}

/** The shards stay on disk if they are laid out as we write them. A file that was formatted anew is read whole. */
async function readHead(path: string): Promise<HeadAndShards> {
  const lines: string[] = [];
  for await (const { text, offset } of linesOf(path)) {
    if ((offset === 0 && !text.trimStart().startsWith('{')) || offset > MAX_BYTES_AT_ONCE) throw notAManifest(path);
    if (lines.at(-1) === SHARDS_LINE && text.startsWith('    {"index"')) {
      const head = parsed(`${lines.join('\n')}]}`) as StoredHead | undefined;
      return { head, shards: () => shardLines(path, offset) };
    }
    lines.push(text);
  }
  const whole = parsed(lines.join('\n')) as (StoredHead & { shards?: unknown }) | undefined;
  if (!whole && lines.slice(0, 2).join().includes('rowmill-manifest')) throw damaged(path, 'it is not whole JSON');
  return { head: whole, shards: () => (Array.isArray(whole?.shards) ? whole.shards : [undefined]) };
}

async function* shardLines(path: string, from: number): AsyncGenerator {
  for await (const { text } of linesOf(path, from)) {
    if (text.trim() === ']') return;
    yield parsed(text.replace(/,\s*$/, ''));
  }
  throw damaged(path, 'it ends early');
}

function parsed(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function notAManifest(path: string): UsageError {
  return new NotAManifestError(
    `${path} is not a Rowmill manifest. A run leaves one as ${MANIFEST_NAME} in its output folder.`,
  );
}

function damaged(path: string, how: string): UsageError {
  return new UsageError(`the manifest ${path} is damaged: ${how}.`);
}
