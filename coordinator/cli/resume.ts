import { Command, Option } from 'commander';
import { loadResume, type ResumeFlags } from '../prepare/recorded-run.js';
import { addSettingFlags, runOption } from './flags.js';
import { addPlatformFlags, jsonOption } from './fleet-flags.js';
import { type DriveFlags, driveAndReport } from './run-and-report.js';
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

async function resume(manifest: string, flags: DriveFlags & SubmitFlags & ResumeFlags): Promise<void> {
  if (flags.server === undefined) await driveAndReport(await loadResume(manifest, flags), flags);
  else await (await import('./remote-run.js')).resumeOnServer(manifest, flags);
}
