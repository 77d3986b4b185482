import { existsSync } from 'node:fs';
import { Command } from 'commander';
import { countFrom } from '../../shared/util/command-line.js';
import { openRun } from '../service/run.js';
import { type DriveFlags, driveAndReport } from './drive.js';
import { COMMAND_LINE, optionsOfFlags, printNotice } from './flags.js';
import { addRunFlags } from './run.js';

/** The Java tool random-datagen reads the first of these, and datagen reads the second. */
const CONFIG_FILES = ['config.properties', 'application.properties'];

/** This is `run` with the Java tool's arguments, file names and quoting. Like that tool, it overwrites files. */
export function randomDatagenCommand(): Command {
  const command = new Command('random-datagen')
    .description('Rowmill, called as the Java tool random-datagen is.')
    .argument('<model>', 'the model file')
    .argument('<rows>', 'rows in each iteration', countFrom(1))
    .argument('<iterations>', 'how many iterations', countFrom(1))
    .argument('<sinks...>', 'such as CSV, HDFS-PARQUET, OZONE, HIVE or KUDU, in any letter case');
  return addRunFlags(command).action(run);
}

async function run(
  modelFile: string,
  rowsPerIteration: number,
  iterations: number,
  sink: string[],
  given: DriveFlags,
): Promise<void> {
  const flags = { ...given, rowsPerIteration, iterations, sink, overwrite: true, config: given.config ?? configHere() };
  const request = { modelFile, likeRandomDatagen: true, ...optionsOfFlags('run', flags) };
  await driveAndReport(await openRun(request, COMMAND_LINE), flags);
}

function configHere(): string | undefined {
  const [config, other] = CONFIG_FILES.filter((file) => existsSync(file));
  if (other) printNotice(`${config} is used, and ${other} is ignored. Choose with --config.`);
  return config;
}
