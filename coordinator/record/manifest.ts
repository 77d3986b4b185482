import type { Job, StopCondition, TablePlan } from '../../shared/job/job.js';
import { VERSION } from '../../shared/util/package-info.js';
import type { Measures } from '../measure/measures.js';
import type { Entries } from '../run/ledger.js';
import type { ReplacementState } from '../run/run-record.js';
import type { Verdict } from '../run/verify.js';
import { inputsDigest } from './inputs-digest.js';

export const MANIFEST_NAME = '_run.manifest';

/** All of a manifest but its shards, in format 2 or 3. docs/guarantees.md describes it; every later release must read it. */
export interface ManifestHead extends Omit<Job, 'lookups' | 'coordinatorHost' | 'epochId' | 'hasOwnDisk' | 'secrets'> {
  format: 'rowmill-manifest';
  formatVersion: 1 | 2 | 3;
  rowmillVersion: string;
  startedAt: string;
  modelFile: string;
  lookupFiles: LookupFile[];
  /** These two are absent from the first release's. */
  epochId?: string;
  isInOutDir?: boolean;
  /** Of the seed, clock, models and lookup files. The first release's has none. */
  inputsDigest?: string;
  /** The earlier runs whose data this one gives again, by `rerun`. */
  repeats?: string[];
  /** Only until the run is verified. `earlierRunId` names the record whose place it has taken. */
  replacement?: ReplacementState & { earlierRunId?: string };
  /** The thresholds of `--fail-if`, which `resume` and `rerun` apply again. */
  failIf?: string[];
  verdict: Verdict;
  /** Those of the last turn that stored a shard. */
  measures?: Measures;
}

export type RunOrigin = Pick<
  ManifestHead,
  'modelFile' | 'lookupFiles' | 'startedAt' | 'repeats' | 'replacement' | 'failIf' | 'measures'
> & {
  /** Whether the manifest that was read has an open plan. */
  wasUnbounded?: boolean;
};

export function manifestHead(job: Job, origin: RunOrigin, isInOutDir: boolean, verdict: Verdict): ManifestHead {
  const { lookups: _lookups, coordinatorHost: _host, secrets: _secrets, ...recorded } = job;
  const { startedAt, modelFile, lookupFiles, repeats, replacement, failIf, measures } = origin;
  return {
    format: 'rowmill-manifest',
    // An earlier release would give a paced run other times, and take an open plan at its word.
    formatVersion: job.clock.schedule || job.stopCondition ? 3 : 2,
    rowmillVersion: VERSION,
    startedAt,
    modelFile,
    lookupFiles,
    ...recorded,
    isInOutDir,
    inputsDigest: inputsDigest({ ...job, lookupFiles }),
    repeats,
    replacement,
    failIf,
    verdict,
    measures,
  };
}

/** A manifest's head as it is in the file, where a few keys have the names of the first releases. */
export interface StoredHead extends Omit<ManifestHead, 'epochId' | 'stopCondition'> {
  turnId?: string;
  goal?: Omit<StopCondition, 'dispatchedRows'> & { orderedRows: number };
}

/** Format 1 has no `Tables`. A run without them is still written so, for whatever reads that format. */
function toStored({ epochId, stopCondition, verdict, measures, ...head }: ManifestHead): object {
  const { dispatchedRows: orderedRows, ...end } = stopCondition ?? {};
  const last = { turnId: epochId, goal: stopCondition && { orderedRows, ...end }, verdict, measures };
  const { name: _name, tables, related: _related, ...rest } = head;
  return tables[0].model.table === '' && head.formatVersion !== 3
    ? { ...rest, formatVersion: 1, ...tables[0], ...last }
    : { ...head, ...last };
}

/** What format 1 says, in the form of format 2. */
export function withTables(stored: StoredHead & Partial<TablePlan>): StoredHead {
  if (stored.formatVersion !== 1) return stored;
  const { model, plan, sinks, ...rest } = stored;
  return { ...rest, name: model?.name ?? '', tables: [{ model, plan, sinks } as TablePlan], related: [] };
}

export function fromStored({ turnId, goal, ...head }: StoredHead): ManifestHead {
  if (!goal) return { ...head, epochId: turnId };
  const { orderedRows, ...end } = goal;
  return { ...head, epochId: turnId, stopCondition: { ...end, dispatchedRows: orderedRows } };
}

/** The line before the shards, which have a line each: a large run never needs one huge string. */
export const SHARDS_LINE = '  "shards": [';

export async function* manifestText(head: ManifestHead, entries: Entries): AsyncGenerator<string> {
  // A line for each interval of the measures.
  const text = JSON.stringify(toStored(head), null, 2).replace(/\[\n( +[\d.e+-]+,\n){3} +[\d.e+-]+\n *]/g, (list) =>
    list.replace(/\s/g, ''),
  );
  yield `${text.slice(0, -'\n}'.length)},\n${SHARDS_LINE}`;
  let separator = '';
  for await (const entry of entries) {
    yield `${separator}\n    ${JSON.stringify(entry)}`;
    separator = ',';
  }
  yield '\n  ]\n}\n';
}

export interface LookupFile {
  /** As the model gives it. */
  file: string;
  /** Where it was found. */
  path: string;
  sha256: string;
}
