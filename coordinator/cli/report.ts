import { Command } from 'commander';
import { findRun } from '../record/find-run.js';
import { printReportPath } from './drive.js';
import { runOption } from './flags.js';

export function reportCommand(): Command {
  return new Command('report')
    .description("write a run's report, as one HTML file that needs nothing else")
    .argument('<manifest>', "the run's manifest, or its output folder")
    .addOption(runOption())
    .option('--out <file>', 'default: _report.html beside the manifest')
    .action(async (manifest: string, { out, run }: { out?: string; run?: string }) =>
      printReportPath(
        await (await import('../report/page/write.js')).writeReport(await findRun(manifest, run), out ?? true),
      ),
    );
}
