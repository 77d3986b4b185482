import { Command, Option } from 'commander';
import { openResume } from '../service/run.js';
import { type DriveFlags, driveAndReport } from './drive.js';
import { addSettingFlags, COMMAND_LINE, optionsOfFlags, runOption } from './flags.js';
import { addPlatformFlags, jsonOption } from './fleet-flags.js';
import { addSubmitFlags, type SubmitFlags } from './server-flags.js';

export function resumeCommand(): Command {
  const command = new Command('resume')
    .description('finish a run that was cut short, writing only the shards that are not stored')
    .argument('<manifest>', "the run's manifest, or its output folder; with --server, also its id")
    .addOption(runOption())
    .addOption(
      new Option('--discard-earlier', 'to make room, remove the files that the run has set aside').conflicts('server'),
    )
    .option('--out <dir>', 'where the output is now, if it has moved')
    .addOption(jsonOption());
  return addSubmitFlags(addPlatformFlags(addSettingFlags(command))).action(resume);
}

async function resume(recorded: string, flags: DriveFlags & SubmitFlags): Promise<void> {
  const request = { recorded, ...optionsOfFlags('resume', flags) };
  if (flags.server === undefined) await driveAndReport(await openResume(request, COMMAND_LINE), flags);
  else await (await import('./remote-run.js')).resumeOnServer(request, flags);
}
