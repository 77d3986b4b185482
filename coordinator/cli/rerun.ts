import { Command, Option } from 'commander';
import { parseShards } from '../service/check-options.js';
import { openRerun } from '../service/run.js';
import { type DriveFlags, driveAndReport } from './drive.js';
import { addSettingFlags, COMMAND_LINE, flagParser, optionsOfFlags, runOption } from './flags.js';
import { addPlatformFlags, jsonOption } from './fleet-flags.js';

export function rerunCommand(): Command {
  const command = new Command('rerun')
    .description('repeat a run exactly, or with another seed, or repair some of its shards')
    .argument('<manifest>', "the run's manifest, or its output folder")
    .addOption(runOption())
    .option('--seed <text>', 'give new data of the same shape')
    .addOption(
      new Option('--shards <list>', 'write just these again, such as 3,7-9')
        .argParser(flagParser(parseShards))
        .conflicts(['seed', 'manifest']),
    )
    .option('--out <dir>', "the output folder (default: the run's)")
    .option('--overwrite', 'replace files that another seed or run wrote')
    .option('--manifest <file>', 'where to record the new run (default: in place of the old, or in --out)')
    .addOption(jsonOption());
  return addPlatformFlags(addSettingFlags(command)).action(rerun);
}

async function rerun(recorded: string, flags: DriveFlags): Promise<void> {
  await driveAndReport(await openRerun({ recorded, ...optionsOfFlags('rerun', flags) }, COMMAND_LINE), flags);
}
