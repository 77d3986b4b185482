import type { Command } from 'commander';
import type { Setting } from '../../shared/model/settings.js';
import type { JobRequest } from '../prepare/load-job.js';
import type { LoadShape } from '../prepare/load-shape.js';
import { type Destination, type LoadedRun, loadNewRun } from '../prepare/new-run.js';
import { MANIFEST_NAME } from '../record/manifest.js';
import { testFailure, unjudgedProblems } from '../report/measure-lines.js';
import { type Summary, summarise, summaryLines } from '../report/summary.js';
import { drive, startWatching } from './drive.js';
import {
  addNames,
  addSeedFlags,
  addSettingFlags,
  flagSetting,
  printNotice,
  printWarnings,
  type SeedFlags,
  type SettingFlags,
  seedAndClock,
} from './flags.js';
import { addPlatformFlags, type FleetFlags, jsonOption } from './fleet-flags.js';
import type { WatchFlags } from './load-flags.js';

export interface DriveFlags extends FleetFlags, WatchFlags, LoadShape {
  json?: boolean;
  config?: string;
}

export interface RunFlags extends SeedFlags, SettingFlags, DriveFlags, Destination {
  out?: string;
  gzip?: boolean;
  partitionBy?: string[];
}

/** The flags of every command that starts a run from a model. */
export function addRunFlags(command: Command): Command {
  command
    .option('--out <dir>', "the output folder (default: the model's LOCAL_FILE_PATH, or else out)")
    .option('--gzip', 'compress CSV and JSON files')
    .option('--partition-by <field>', 'write files to folders such as field=value/; may be repeated', addNames);
  addSettingFlags(addSeedFlags(command))
    .option('--manifest <file>', `where to record the run (default: ${MANIFEST_NAME} in the output folder)`)
    .addOption(jsonOption());
  return addPlatformFlags(command);
}

export function settingsOfFlags({ set = [], out, gzip, partitionBy }: Partial<RunFlags>): Setting[] {
  return [
    ...set,
    ...(out === undefined ? [] : [flagSetting('--out', 'LOCAL_FILE_PATH', out)]),
    ...(gzip ? [flagSetting('--gzip', 'TEXT_COMPRESSION', 'gzip')] : []),
    ...(partitionBy ? [flagSetting('--partition-by', 'PARTITION_BY', partitionBy.join())] : []),
  ];
}

export async function runAndReport(
  request: Pick<JobRequest, 'modelFile' | 'sinkNames' | 'counts' | 'presets' | 'pathIsPrefix'>,
  flags: RunFlags,
): Promise<void> {
  const sources = {
    configFile: flags.config,
    environment: process.env,
    flags: settingsOfFlags(flags),
    platform: flags.on,
  };
  await driveAndReport(await loadNewRun({ ...request, ...seedAndClock(flags), ...sources }, flags), flags);
}

export async function driveAndReport(run: LoadedRun, flags: DriveFlags): Promise<void> {
  const { job, record } = run;
  printWarnings(run.warnings);
  const watch = await startWatching(run, flags).catch((error: unknown) => {
    record.release();
    throw error;
  });
  const { meter, live } = watch;
  const { test } = meter;
  const isLoadTest =
    Boolean(job.clock.schedule ?? job.stopCondition ?? flags.report ?? flags.ui) || test.thresholds.length > 0;
  const printed = new Set<string>();
  const result = await drive(run, flags, watch, (notice) => {
    printed.add(notice);
    printNotice(notice);
  }).catch(async (error: unknown) => {
    await live?.refuse(error);
    throw error;
  });
  const summary = summarise(result.job, { ...result, storedBytes: meter.stored.bytes }, record.path, process.uptime());
  const notices = summary.notices.filter((notice) => !printed.has(notice));
  const problems = [...summary.problems, ...unjudgedProblems(summary, summary.measures, test)];
  printSummary(
    { ...summary, problems },
    flags,
    summaryLines({ ...summary, notices, problems }, { isLoadTest, config: flags.config }),
  );
  try {
    if (flags.report) await (await import('../report/page/write.js')).writeReport(record.path, flags.report, run);
  } finally {
    await live?.end(result);
  }
}

export function printSummary(summary: Summary, { json }: { json?: boolean }, lines = summaryLines(summary)): void {
  if (json) console.log(JSON.stringify(summary, null, 2));
  console.error(lines.join('\n'));
  if (summary.status !== 'verified' || testFailure(summary.problems, summary.measures)) process.exitCode = 1;
}
