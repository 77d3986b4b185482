import { existsSync } from 'node:fs';
import { Command, Option } from 'commander';
import { countFrom } from '../../shared/util/command-line.js';
import { UsageError } from '../../shared/util/errors.js';
import { packagePath } from '../../shared/util/package-info.js';
import { MANIFEST_NAME } from '../record/manifest.js';
import { shellWord } from '../run/printed-commands.js';
import { openRun } from '../service/run.js';
import { type DriveFlags, driveAndReport } from './drive.js';
import {
  addNames,
  addSeedFlags,
  addSettingFlags,
  addSinkFlag,
  addTableFlags,
  COMMAND_LINE,
  optionsOfFlags,
  outOption,
  printNotice,
} from './flags.js';
import { addPlatformFlags, jsonOption } from './fleet-flags.js';
import { addPaceFlags } from './load-test-flags.js';
import { addSubmitFlags, type SubmitFlags } from './server-flags.js';

export function runCommand(): Command {
  const command = new Command('run')
    .description('generate rows, write them to the sinks and verify them')
    .argument('[model]', 'the model file (default: ./model.json or ./model.yaml, or else a bundled example)');
  addTableFlags(addSinkFlag(command))
    .option('--rows <n>', 'rows in all, such as 1000, 10k or 5M (default: 1M)', countFrom(0))
    .option('--rows-per-iteration <n>', 'rows in each iteration, which is one file', countFrom(1))
    .option('--iterations <n>', 'how many iterations', countFrom(1))
    .option('--overwrite', 'replace the files of an earlier run of this model');
  return addSubmitFlags(addRunFlags(addPaceFlags(command))).action(run);
}

/** Every command that starts a run from a model has these flags. */
export function addRunFlags(command: Command): Command {
  command
    .addOption(outOption())
    .option('--gzip', 'compress CSV and JSON files with gzip')
    .addOption(new Option('--zstd', 'compress CSV and JSON files with Zstandard').conflicts('gzip'))
    .option('--partition-by <field>', 'write files to folders such as field=value/; may be repeated', addNames);
  addSettingFlags(addSeedFlags(command))
    .option('--manifest <file>', `where to record the run (default: ${MANIFEST_NAME} in the output folder)`)
    .addOption(jsonOption());
  return addPlatformFlags(command);
}

async function run(model: string | undefined, flags: DriveFlags & SubmitFlags): Promise<void> {
  if (model === undefined) checkReportIsNoModel(flags.report);
  const request = { modelFile: model ?? defaultModel(), ...optionsOfFlags('run', flags) };
  if (flags.server === undefined) await driveAndReport(await openRun(request, COMMAND_LINE), flags);
  else await (await import('./remote-run.js')).runOnServer(request, flags);
}

/** The file name after `--report` is optional, so the flag takes a model that follows it. */
function checkReportIsNoModel(report: DriveFlags['report']): void {
  if (typeof report !== 'string' || !/\.(json|ya?ml)$/i.test(report)) return;
  throw new UsageError(
    `--report took ${report} as the name of the report, but it looks like a model. Put the model first: coordinator run ${shellWord(report)} --report`,
  );
}

function defaultModel(): string {
  const here = ['model.json', 'model.yaml', 'model.yml'].find((file) => existsSync(file));
  if (here) return here;
  printNotice('there is no model.json here, so the bundled example customers.json is used.');
  return packagePath('examples', 'customers.json');
}
