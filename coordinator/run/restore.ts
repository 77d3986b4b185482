// Undoes a run that was replacing files and did not finish: its own files go, and the earlier ones come back.

import { UsageError } from '../../shared/util/errors.js';
import type { Entries } from './ledger.js';
import { receiptsOf } from './outputs.js';
import { checkOwnership, type RecordedSinks } from './recovery.js';

/** Gives the count of files that are back. After a crash it can be called again. */
export async function restoreFiles({ entries, ...sinks }: RecordedSinks & { entries: Entries }): Promise<number> {
  const { outputs, record, taskRunnerOf } = sinks;
  const state = record.replacement;
  const subject = `the run ${record.address.runId}`;
  if (state?.stage === 'discarding')
    throw new UsageError(`${subject} was verified, so its earlier files are gone or going. "resume" finishes it.`);
  const ofFiles = outputs.flatMap((output) =>
    output.destination.files ? [{ output, files: output.destination.files }] : [],
  );
  const hosts = await hostsIn(entries);
  if (!state || (state.setAsideFiles === 0 && hosts.size === 0))
    throw new UsageError(`${subject} keeps no earlier files, so there is nothing to bring back.`);
  const reached = hosts.size > 0 ? await taskRunnerOf(outputs[0]).hosts() : [];
  const absent = [...hosts].find((host) => !reached.includes(host));
  if (absent !== undefined)
    throw new UsageError(`${subject} has files on the disk of ${absent}. Start a worker there, and give --nats.`);

  const hasOwnFiles = state.stage === 'writing';
  if (hasOwnFiles) await checkOwnership(sinks, entries, 0);
  for (const { output, files } of ofFiles) {
    await files.clearUnfinished();
    if (hasOwnFiles) await files.removeOwn(receiptsOf(entries, output), taskRunnerOf(output), output.shards.first);
  }
  await record.note({ ...state, stage: 'restoring' });
  let count = 0;
  for (const { output, files } of ofFiles) count += await files.bringBackEarlier(taskRunnerOf(output));
  return count;
}

/** Gives the hosts whose own disks hold files of the run. */
async function hostsIn(entries: Entries): Promise<Set<string>> {
  const hosts = new Set<string>();
  for await (const { receipts } of entries)
    for (const { host } of receipts.flatMap(({ files }) => files)) if (host !== '') hosts.add(host);
  return hosts;
}
