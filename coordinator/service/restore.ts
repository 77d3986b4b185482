// Undoes an unfinished run that was replacing files, and brings the earlier files back.
import { REAL_TIMERS } from '../../shared/util/timers.js';
import { prepareRestore } from '../prepare/recorded-run.js';
import type { Manifest } from '../record/read-manifest.js';
import { outputsOf } from '../run/outputs.js';
import { restoreFiles } from '../run/restore.js';
import { createTaskRunners } from '../run/task-runner.js';
import { reachableFleet, reopeningOf } from './inputs.js';
import type { Caller, RestoreRequest } from './requests.js';

export interface UndoneRun {
  runId: string;
  /** This many files were brought back. */
  files: number;
  notices: string[];
}

export interface Restoration {
  undone: UndoneRun[];
  /** This is the run whose files are back, if it is on record. */
  earlier?: { runId: string; manifest: string };
}

export async function restore(
  request: RestoreRequest,
  caller: Caller,
  onUndone?: (run: UndoneRun) => void,
): Promise<Restoration> {
  const launched = await reachableFleet(request, caller);
  const undone: UndoneRun[] = [];

  /** Gives the manifest of the run before, if there is one. */
  async function undo(path: string, runId?: string): Promise<Manifest | undefined> {
    const prepared = await prepareRestore(path, { ...reopeningOf(request), runId }, caller.access);
    const { job, sinks, record, entries, epochId, warnings } = prepared;
    try {
      caller.onWarnings?.(warnings);
      // A coordinator that was killed has left its tasks on the queue.
      if (epochId !== undefined) await launched?.queue.withdraw(epochId);
      const outputs = outputsOf(job, sinks);
      const taskRunnerOf = createTaskRunners({ job, launched, signal: record.lost, timers: REAL_TIMERS });
      const files = await restoreFiles({ outputs, entries, record, taskRunnerOf });
      const notices = outputs
        .filter(({ destination, spec }) => !destination.files && spec.name !== 'null')
        .map(({ destination }) => `${destination.address()} stays as the run left it: only files are brought back.`);
      const run = { runId: job.runId, files, notices };
      undone.push(run);
      onUndone?.(run);
      return await record.undo({ staysOnRecord: notices.length > 0 });
    } finally {
      record.release();
    }
  }

  try {
    let earlier = await undo(request.recorded, request.runId);
    // The earlier run may be an unfinished replacement too, and the user's files are those from before both.
    while (earlier?.head.verdict.setAsideFiles) earlier = await undo(earlier.path);
    return { undone, earlier: earlier && { runId: earlier.head.runId, manifest: earlier.path } };
  } finally {
    await launched?.stop();
  }
}
