// A sink replaces what an earlier run left, and must not lose it to a run that then fails.

import type { FreeSpace } from '../stores/store.js';
import { formatCount } from '../util/units.js';
import type { Receipts } from './receipts.js';
import type { TaskRunner } from './task-runner.js';

export interface PrepareOptions {
  /** This allows replacing earlier files of this model. It never drops a table. */
  overwrite: boolean;
  /** These are the absolute paths of the files that the run reads, which must survive it. */
  inputFiles: readonly string[];
  /** This is the number of the table's first shard, or 0 if it is absent. */
  firstShard?: number;
  /** Gives what the manifests nearby say of the sink's address. */
  recordedOutputs?: () => Promise<RecordedOutput[]>;
  notify?: (notice: string) => void;
  /** This must be awaited before the table, topic or collection that `preflight` named is removed. */
  beforeRemoving?: () => Promise<void>;
}

/** This is what another run wrote to the same address. */
export interface RecordedOutput {
  receipts: Receipts;
  /** Says whether the run stored that file just before it died, too late for a receipt. */
  wrote: (name: string) => Promise<boolean>;
}

/** Says what `prepare` will do to the data that is there. */
export interface Preflight {
  /** This is removed for good, such as "the topic orders". */
  removes?: string;
  /** So many earlier files will wait in a hidden folder until the run is verified. */
  setAsideFiles?: number;
}

/** A sink that writes files has this capability, since it can keep the earlier ones while it replaces them. */
export interface FileReplacement {
  /** This is set if the encoders of every version give these files the same bytes. */
  readonly hasStableBytes: boolean;
  /**
   * Reads stored files back before a recorded run changes any, and throws if they are another run's. It gives the
   * shards whose files have the right size but other bytes.
   */
  checkOwnership(receipts: Receipts, taskRunner: TaskRunner, options: OwnershipOptions): Promise<number[]>;
  /** Says whether the file starts with the bytes that the run gives it. */
  wrote(name: string, taskRunner: TaskRunner, firstShard: number): Promise<boolean>;
  /** Says whether the model still gives the bytes of the first receipt. It reads no file. */
  reproduces(receipts: Receipts): Promise<boolean>;
  /** Counts the earlier files that wait in the hidden folders of any run that names its files alike. */
  setAside(): Promise<{ files: number; bytes: number; location: string }>;
  /** Gives undefined if the store cannot say. */
  freeSpace(): Promise<FreeSpace | undefined>;
  /** Estimates the room that so many rows need, by writing a shard in memory. */
  bytesNeeded(rows: number): Promise<number>;
  /** Removes the earlier files for good, if `overwrite` or DELETE_PREVIOUS allows it. It gives notices. */
  discardEarlier(taskRunner: TaskRunner, overwrite: boolean): Promise<string[]>;
  /** Fences the run's late attempts, and removes its parts. */
  clearUnfinished(): Promise<void>;
  /** This is the first half of a restore, and must not be repeated once the second has begun. */
  removeOwn(receipts: Receipts, taskRunner: TaskRunner, firstShard: number): Promise<void>;
  /** Gives the count of files that are back. */
  bringBackEarlier(taskRunner: TaskRunner): Promise<number>;
}

export interface OwnershipOptions extends Pick<PrepareOptions, 'recordedOutputs'> {
  firstShard: number;
  /** So many files may differ from their receipts, with none intact, and still be taken for this run's. */
  toleratedFiles: number;
}

/**
 * Stands in for a dry run on a server that has none: it creates a table of the same design under another name, and
 * drops it. Grants may go by a table's name, so a refusal that matches `denial` proves nothing, and is only noted.
 */
export async function createAndRemove(
  { create, remove, denial }: { create: () => Promise<unknown>; remove: () => Promise<unknown>; denial?: RegExp },
  { notify }: PrepareOptions,
): Promise<void> {
  try {
    await create();
  } catch (error) {
    await remove().catch(() => {});
    if (!(error instanceof Error && denial?.test(error.message))) throw error;
    return notify?.(`the new table's design could not be tried under another name: ${error.message}`);
  }
  await remove();
}

/** Names what a dry run creates. Grants often go by the start of a name, so that is kept. */
export function dryRunName(name: string, runId: string, longest = 200): string {
  const suffix = `_dry_run_${runId}`;
  return name.slice(0, longest - suffix.length) + suffix;
}

/** Says how many there are besides the one that a message names. */
export function andOthers({ length }: readonly unknown[]): string {
  return length > 1 ? ` (and ${formatCount(length - 1)} more like it)` : '';
}
