import { Command } from 'commander';
import { addNatsFlags, type NatsFlags, natsAddress } from '../../shared/queue/nats-address.js';
import { REAL_TIMERS } from '../../shared/util/timers.js';
import { counted } from '../../shared/util/units.js';
import { loadRestore, type Reopening } from '../prepare/recorded-run.js';
import type { Manifest } from '../record/read-manifest.js';
import type { LaunchedFleet } from '../run/launched-fleet.js';
import { outputsOf } from '../run/outputs.js';
import { nearby } from '../run/printed-commands.js';
import { restoreFiles } from '../run/restore.js';
import { createTaskRunners } from '../run/task-runner.js';
import { addSettingFlags, printNotice, printWarnings, runOption } from './flags.js';

type RestoreFlags = NatsFlags & Reopening & { nats?: string };

export function restoreCommand(): Command {
  const command = new Command('restore')
    .description('undo an unfinished run that was replacing files, and bring the earlier files back')
    .argument('<manifest>', "the run's manifest, or its output folder")
    .addOption(runOption())
    .option('--out <dir>', 'where the output is now, if it has moved')
    .option('--nats <url>', "have this server's workers bring back the files on their own disks");
  return addNatsFlags(addSettingFlags(command)).action(restore);
}

async function restore(given: string, flags: RestoreFlags): Promise<void> {
  const { nats } = flags;
  const launched = nats ? await (await import('../launch/external.js')).joinFleet(natsAddress(nats, flags)) : undefined;
  try {
    let earlier = await restoreOne(given, flags, launched);
    // The earlier run may be an unfinished replacement too, and the user's files are those from before both.
    while (earlier?.head.verdict.setAsideFiles)
      earlier = await restoreOne(earlier.path, { ...flags, run: undefined }, launched);
    if (earlier) console.error(`Manifest: ${nearby(earlier.path)}, of the run ${earlier.head.runId}`);
  } finally {
    await launched?.stop();
  }
}

/** Gives the record of the run before it, if there is one. */
async function restoreOne(given: string, flags: RestoreFlags, launched?: LaunchedFleet): Promise<Manifest | undefined> {
  const { job, sinks, record, entries, epochId, warnings } = await loadRestore(given, flags);
  try {
    printWarnings(warnings);
    // A coordinator that was killed has left its orders on the queue.
    if (epochId !== undefined) await launched?.queue.withdraw(epochId);
    const outputs = outputsOf(job, sinks);
    const taskRunnerOf = createTaskRunners({ job, launched, signal: record.lost, timers: REAL_TIMERS });
    const files = await restoreFiles({ outputs, entries, record, taskRunnerOf });
    const tables = outputs.filter(({ destination, spec }) => !destination.files && spec.name !== 'null');
    for (const { destination } of tables)
      printNotice(`${destination.address()} stays as the run left it: only files are brought back.`);
    console.error(`Undid the run ${job.runId}, and brought back ${counted(files, 'file')}.`);
    return await record.undo({ staysOnRecord: tables.length > 0 });
  } finally {
    record.release();
  }
}
