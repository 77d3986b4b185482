import { existsSync } from 'node:fs';
import { Command } from 'commander';
import { countFrom } from '../../shared/util/command-line.js';
import { flagSetting, printNotice } from './flags.js';
import { addRunFlags, type RunFlags, runAndReport } from './run-and-report.js';

/** random-datagen's, and then datagen's. */
const CONFIG_FILES = ['config.properties', 'application.properties'];
const JAVA_LOOK = ['CSV_QUOTE_ALL', 'JSON_ALL_STRINGS'].map((key) => flagSetting('random-datagen', key, 'true'));

/** `run`, with the Java tool's arguments, file names, text look and habit of overwriting. */
export function randomDatagenCommand(): Command {
  const command = new Command('random-datagen')
    .description('Rowmill, called as the Java tool random-datagen is.')
    .argument('<model>', 'the model file')
    .argument('<rows>', 'rows in each iteration', countFrom(1))
    .argument('<iterations>', 'how many iterations', countFrom(1))
    .argument('<sinks...>', 'such as CSV, HDFS-PARQUET, OZONE, HIVE or KUDU, in any letter case');
  return addRunFlags(command).action(run);
}

function run(
  modelFile: string,
  rowsPerIteration: number,
  iterations: number,
  sinkNames: string[],
  flags: RunFlags,
): Promise<void> {
  return runAndReport(
    {
      modelFile,
      sinkNames,
      counts: { rowsPerIteration, iterations },
      presets: JAVA_LOOK,
      pathIsPrefix: flags.out === undefined,
    },
    { ...flags, overwrite: true, config: flags.config ?? configHere() },
  );
}

function configHere(): string | undefined {
  const [config, other] = CONFIG_FILES.filter((file) => existsSync(file));
  if (other) printNotice(`${config} is used, and ${other} is ignored. Choose with --config.`);
  return config;
}
