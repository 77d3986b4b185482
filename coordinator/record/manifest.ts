import { ENCODER_VERSION, type Job, type StopCondition, type TablePlan } from '../../shared/job/job.js';
import { VERSION } from '../../shared/util/package-info.js';
import type { Measures } from '../measure/measures.js';
import type { Entries } from '../run/ledger.js';
import type { ReplacementState } from '../run/run-record.js';
import type { Verdict } from '../run/verify.js';
import { inputsDigest } from './inputs-digest.js';

export const MANIFEST_NAME = '_run.manifest';

/** This is all of a manifest but its shards. docs/guarantees.md describes it, and every later release must read it. */
export interface ManifestHead extends Omit<Job, 'lookups' | 'coordinatorHost' | 'epochId' | 'hasOwnDisk' | 'secrets'> {
  format: 'rowmill-manifest';
  formatVersion: 1 | 2 | 3;
  rowmillVersion: string;
  /** The encoders of the last epoch had this version. A manifest that lacks it is of version 1. */
  encoderVersion?: number;
  startedAt: string;
  modelFile: string;
  lookupFiles: LookupFile[];
  /** The first release's manifests lack these two. */
  epochId?: string;
  isInOutDir?: boolean;
  /** This covers the seed, clock, models and lookup files. The first release's manifests lack it. */
  inputsDigest?: string;
  /** This run is a `rerun` that gives the data of these earlier runs again. */
  repeats?: string[];
  /** This is present only until the run is verified. `earlierRunId` names the record whose place it has taken. */
  replacement?: ReplacementState & { earlierRunId?: string };
  /** `resume` and `rerun` apply these thresholds of `--fail-if` again. */
  failIf?: string[];
  verdict: Verdict;
  /** These are from the last epoch that stored a shard. */
  measures?: Measures;
}

export type RunOrigin = Pick<
  ManifestHead,
  'modelFile' | 'lookupFiles' | 'startedAt' | 'repeats' | 'replacement' | 'failIf' | 'measures'
> & {
  /** This is set if the manifest that was read is of an unbounded run that had not ended. */
  wasUnbounded?: boolean;
};

export function manifestHead(job: Job, origin: RunOrigin, isInOutDir: boolean, verdict: Verdict): ManifestHead {
  const { lookups: _lookups, coordinatorHost: _host, secrets: _secrets, ...recorded } = job;
  const { startedAt, modelFile, lookupFiles, repeats, replacement, failIf, measures } = origin;
  return {
    format: 'rowmill-manifest',
    // An earlier release would give a paced run other times, and would write all the rows of an unbounded run's plan.
    formatVersion: job.clock.schedule || job.stopCondition ? 3 : 2,
    rowmillVersion: VERSION,
    encoderVersion: ENCODER_VERSION,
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

/** Gives the version of the encoders that began the run, unless this release's have written all of it. */
export function otherEncoderVersion({ firstEncoderVersion, encoderVersion = 1 }: ManifestHead): number | undefined {
  return firstEncoderVersion ?? (encoderVersion === ENCODER_VERSION ? undefined : encoderVersion);
}

/** This is a manifest's head as it is in the file, where a few keys have the names of the first releases. */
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

/** Converts format 1 to format 2. */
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

/** This line comes before the shards, which have a line each, so that a large run never needs one huge string. */
export const SHARDS_LINE = '  "shards": [';

export async function* manifestText(head: ManifestHead, entries: Entries): AsyncGenerator<string> {
  // Each interval of the measures gets one line.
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
  /** This is the name that the model gives. */
  file: string;
  /** The file was found at this path. */
  path: string;
  sha256: string;
}
