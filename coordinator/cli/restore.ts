import { Command } from 'commander';
import { addNatsFlags } from '../../shared/queue/nats-address.js';
import { counted } from '../../shared/util/units.js';
import { nearby } from '../run/printed-commands.js';
import { restore } from '../service/restore.js';
import { addSettingFlags, COMMAND_LINE, type Flags, optionsOfFlags, printNotice, runOption } from './flags.js';

export function restoreCommand(): Command {
  const command = new Command('restore')
    .description('undo an unfinished run that was replacing files, and bring the earlier files back')
    .argument('<manifest>', "the run's manifest, or its output folder")
    .addOption(runOption())
    .option('--out <dir>', 'where the output is now, if it has moved')
    .option('--nats <url>', "have this server's workers bring back the files on their own disks");
  return addNatsFlags(addSettingFlags(command)).action(restoreAndReport);
}

async function restoreAndReport(recorded: string, flags: Flags): Promise<void> {
  const request = { recorded, ...optionsOfFlags('restore', flags) };
  const { earlier } = await restore(request, COMMAND_LINE, ({ runId, files, notices }) => {
    for (const notice of notices) printNotice(notice);
    console.error(`Undid the run ${runId}, and brought back ${counted(files, 'file')}.`);
  });
  if (earlier) console.error(`Manifest: ${nearby(earlier.manifest)}, of the run ${earlier.runId}`);
}
