import { join, resolve } from 'node:path';
import type { Command } from 'commander';
import { countFrom, interruption, logLevelOption, MOST_THREADS } from '../../shared/command-line.js';
import { UsageError } from '../../shared/errors.js';
import { createLog, type LogLevel } from '../../shared/log.js';
import { launch } from '../launch/index.js';
import { type JobRequest, loadJob } from '../load/load-job.js';
import { showProgress } from '../report/progress.js';
import { summarise, summaryLines } from '../report/summary.js';
import { execute } from '../run/execute.js';
import { MANIFEST_NAME, ManifestFile } from '../run/manifest.js';
import { shardCount } from '../run/plan.js';
import {
  addSeedFlags,
  addSettingFlags,
  flagSetting,
  printWarnings,
  type SeedFlags,
  type SettingFlags,
  seedAndClock,
} from './flags.js';

export interface RunFlags extends SeedFlags, SettingFlags {
  out?: string;
  gzip?: boolean;
  overwrite?: boolean;
  workers?: number;
  threads?: number;
  nats?: string;
  joinTimeout: number;
  manifest?: string;
  json?: boolean;
  logLevel: LogLevel;
}

const MOST_LOCAL_WORKERS = 256;

/** The flags of every command that starts a run. */
export function addRunFlags(command: Command): Command {
  command
    .option('--out <dir>', "the output folder (default: the model's LOCAL_FILE_PATH, or else out)")
    .option('--gzip', 'compress CSV and JSON files')
    .option(
      '--workers <n>',
      'start this many worker processes, and a private NATS server',
      countFrom(1, MOST_LOCAL_WORKERS),
    )
    .option('--threads <n>', 'threads in each worker (default: the cores, shared out)', countFrom(1, MOST_THREADS))
    .option('--nats <url>', 'use a running NATS server and the workers that join it')
    .option('--join-timeout <seconds>', 'how long to wait for workers', countFrom(1, 86_400), 30);
  return addSettingFlags(addSeedFlags(command))
    .option('--manifest <file>', `where to record the run (default: ${MANIFEST_NAME} in the output folder)`)
    .option('--json', 'print the summary as JSON on stdout')
    .addOption(logLevelOption('warn'));
}

export async function runAndReport(
  request: Pick<JobRequest, 'modelFile' | 'sinkNames' | 'counts' | 'presets' | 'pathIsPrefix'>,
  flags: RunFlags,
): Promise<void> {
  const settings = [
    ...(flags.set ?? []),
    ...(flags.out === undefined ? [] : [flagSetting('--out', 'LOCAL_FILE_PATH', flags.out)]),
    ...(flags.gzip ? [flagSetting('--gzip', 'TEXT_COMPRESSION', 'gzip')] : []),
  ];
  const loaded = await loadJob({
    ...request,
    ...seedAndClock(flags),
    configFile: flags.config,
    environment: process.env,
    flags: settings,
  });
  const { job, sinks, lookupFiles } = loaded;
  printWarnings(loaded.warnings);

  const modelFile = resolve(request.modelFile);
  const inputFiles = [
    modelFile,
    ...lookupFiles.map(({ path }) => path),
    ...(flags.config ? [resolve(flags.config)] : []),
  ];
  const manifest = new ManifestFile(resolve(flags.manifest ?? join(job.outDir, MANIFEST_NAME)), job, {
    modelFile,
    lookupFiles,
  });
  if (inputFiles.includes(manifest.path))
    throw new UsageError(`--manifest would replace ${manifest.path}, which this run reads.`);
  const log = createLog('coordinator', flags.logLevel);
  const notify = (message: string): void => console.error(`notice: ${message}`);
  const progress = await showProgress(job.plan.rows, process.stderr);
  const result = await execute({
    job,
    sinks,
    prepare: { overwrite: flags.overwrite ?? false, inputFiles },
    manifest,
    launch: () =>
      launch({
        ...flags,
        threads: flags.threads ?? loaded.threads,
        shardCount: shardCount(job.plan),
        bytes: job.plan.rows * loaded.rowBytes,
        log,
        notify,
      }),
    joinMs: flags.joinTimeout * 1000,
    interrupted: interruption(),
    log,
    onProgress: (done) => progress.update(done),
  }).finally(() => progress.close());

  const summary = summarise(job, result, manifest.path, process.uptime());
  if (flags.json) console.log(JSON.stringify(summary, null, 2));
  console.error(summaryLines(summary).join('\n'));
  if (summary.status !== 'verified') process.exitCode = 1;
}
