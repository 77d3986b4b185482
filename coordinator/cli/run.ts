import { existsSync } from 'node:fs';
import { Command } from 'commander';
import { countFrom } from '../../shared/util/command-line.js';
import { UsageError } from '../../shared/util/errors.js';
import { packagePath } from '../../shared/util/package-info.js';
import type { TableChoice } from '../prepare/load-model.js';
import type { LoadShape } from '../prepare/load-shape.js';
import type { RowCounts } from '../run/plan.js';
import { shellWord } from '../run/printed-commands.js';
import { addSinkFlag, addTableFlags, printNotice } from './flags.js';
import { addShapeFlags } from './load-flags.js';
import { addRunFlags, type RunFlags, runAndReport } from './run-and-report.js';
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
  return addSubmitFlags(addRunFlags(addShapeFlags(command))).action(run);
}

async function run(
  model: string | undefined,
  flags: RunFlags & RowCounts & TableChoice & LoadShape & SubmitFlags & { sink?: string[] },
): Promise<void> {
  if (model === undefined) checkReportIsNoModel(flags.report);
  const request = { modelFile: model ?? defaultModel(), sinkNames: flags.sink ?? ['csv'], counts: flags, presets: [] };
  if (flags.server === undefined) await runAndReport(request, flags);
  else await (await import('./remote-run.js')).runOnServer(request, flags);
}

/** The file name after `--report` is optional, so the flag takes a model that follows it. */
function checkReportIsNoModel(report: RunFlags['report']): void {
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
