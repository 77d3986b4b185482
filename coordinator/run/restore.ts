// Undoes a run that was replacing files and did not finish: its own files go, and the earlier ones come back.

import type { TaskRunner } from '../../shared/sinks/sink.js';
import { UsageError } from '../../shared/util/errors.js';
import type { Entries } from './ledger.js';
import { type Output, receiptsOf } from './outputs.js';
import type { RunRecord } from './run-record.js';

export interface Restoration {
  outputs: readonly Output[];
  entries: Entries;
  record: RunRecord;
  taskRunnerOf: (output: Output) => TaskRunner;
}

/** Gives how many files are back. After a crash it can be called again. */
export async function restoreFiles({ outputs, entries, record, taskRunnerOf }: Restoration): Promise<number> {
  const state = record.replacement;
  const subject = `the run ${record.address.runId}`;
  if (state?.stage === 'discarding')
    throw new UsageError(`${subject} was verified, so its earlier files are gone or going. "resume" finishes it.`);
  const ofFiles = outputs.flatMap((output) => (output.sink.files ? [{ output, files: output.sink.files }] : []));
  const hosts = await hostsIn(entries);
  if (!state || (state.setAsideFiles === 0 && hosts.size === 0))
    throw new UsageError(`${subject} keeps no earlier files, so there is nothing to bring back.`);
  const reached = hosts.size > 0 ? await taskRunnerOf(outputs[0]).hosts() : [];
  const absent = [...hosts].find((host) => !reached.includes(host));
  if (absent !== undefined)
    throw new UsageError(`${subject} has files on the disk of ${absent}. Start a worker there, and give --nats.`);

  const hasOwnFiles = state.stage === 'writing';
  for (const { output, files } of hasOwnFiles ? ofFiles : []) {
    const recordedOutputs = (): ReturnType<RunRecord['others']['outputsAt']> =>
      record.others.outputsAt(output.sink.address());
    const options = { firstShard: output.shards.first, toleratedFiles: 0, recordedOutputs };
    await files.checkOwnership(receiptsOf(entries, output), taskRunnerOf(output), options);
  }
  for (const { output, files } of ofFiles) {
    await files.clearUnfinished();
    if (hasOwnFiles) await files.removeOwn(receiptsOf(entries, output), taskRunnerOf(output), output.shards.first);
  }
  await record.note({ ...state, stage: 'restoring' });
  let count = 0;
  for (const { output, files } of ofFiles) count += await files.bringBackEarlier(taskRunnerOf(output));
  return count;
}

/** The hosts whose own disks hold files of the run. */
async function hostsIn(entries: Entries): Promise<Set<string>> {
  const hosts = new Set<string>();
  for await (const { receipts } of entries)
    for (const { host } of receipts.flatMap(({ files }) => files)) if (host !== '') hosts.add(host);
  return hosts;
}
