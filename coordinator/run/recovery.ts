// Finds which of a resumed run's receipts still hold.

import type { Job } from '../../shared/job/job.js';
import { ShardSet } from '../../shared/job/shard-set.js';
import type { OwnershipOptions } from '../../shared/sinks/replacing.js';
import type { TaskRunner } from '../../shared/sinks/task-runner.js';
import type { Earlier } from './execution.js';
import { type Entries, mapEntries } from './ledger.js';
import { type Output, receiptsOf, withStates } from './outputs.js';
import type { RunRecord } from './run-record.js';

export interface RecordedSinks {
  outputs: readonly Output[];
  record: RunRecord;
  taskRunnerOf: (output: Output) => TaskRunner;
}

/** For each output, these are the shards whose bytes are not those of their receipts. */
export type AlteredShards = Map<Output, Set<number>>;

/** Throws if the stored files are another run's. It must come before any sink is changed. */
export async function checkOwnership(
  { outputs, record, taskRunnerOf }: RecordedSinks,
  entries: Entries,
  toleratedFiles: number,
): Promise<AlteredShards> {
  const altered: AlteredShards = new Map();
  for (const output of outputs) {
    const { destination, shards } = output;
    const options = {
      firstShard: shards.first,
      toleratedFiles,
      recordedOutputs: () => record.others.outputsAt(destination.address()),
    } satisfies OwnershipOptions;
    const own = await destination.files?.checkOwnership(receiptsOf(entries, output), taskRunnerOf(output), options);
    altered.set(output, new Set(own));
  }
  return altered;
}

/** Gives the job with each sink's new state, and the entries of the shards that need not be written again. */
export async function recoverSinks(
  job: Job,
  altered: AlteredShards,
  { entries, unwanted }: Earlier,
): Promise<{ job: Job; kept: Entries }> {
  const lost = new ShardSet();
  const states = new Map<Output, unknown>();
  for (const [output, own] of altered) {
    const { state, lostShards } = await output.destination.recover({
      state: output.spec.state,
      receipts: receiptsOf(entries, output),
      isUnwanted: (shard) => unwanted.has(shard) || own.has(shard),
      firstShard: output.shards.first,
    });
    states.set(output, state);
    for (const shards of [lostShards, own]) for (const index of shards) lost.add(index);
  }
  const isRewritten = (shard: number): boolean => lost.has(shard) || unwanted.has(shard);
  // A shard is written to all of its table's sinks, so what one sink drops may make another drop more.
  for (let before = -1; before < lost.size; ) {
    before = lost.size;
    for (const output of altered.keys()) {
      const dropped = await output.destination.dropRewritten?.(receiptsOf(entries, output), isRewritten);
      for (const index of dropped ?? []) lost.add(index);
    }
  }
  const kept = mapEntries(entries, (entry) => (isRewritten(entry.index) ? undefined : entry));
  return { job: withStates(job, states), kept };
}
