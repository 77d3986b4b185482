import { Command } from 'commander';
import { addNatsFlags, type NatsFlags, natsAddress } from '../../shared/queue/nats-address.js';
import { countFrom, interruption, MOST_THREADS } from '../../shared/util/command-line.js';
import { usableThreads } from '../../shared/util/container-limits.js';
import { REAL_TIMERS } from '../../shared/util/timers.js';
import { jobToVerify } from '../prepare/recorded-run.js';
import { audit } from '../record/audit.js';
import { findRun } from '../record/find-run.js';
import { readManifest } from '../record/read-manifest.js';
import { auditLines, summarise } from '../report/summary.js';
import { RunPlan } from '../run/run-plan.js';
import { addSettingFlags, printWarnings, runOption, type SettingFlags } from './flags.js';
import { jsonOption } from './fleet-flags.js';
import { printSummary } from './run-and-report.js';

interface VerifyFlags extends NatsFlags, SettingFlags {
  run?: string;
  deep?: boolean;
  out?: string;
  threads?: number;
  nats?: string;
  json?: boolean;
}

export function verifyCommand(): Command {
  const command = new Command('verify')
    .description('check that the sinks hold what a run wrote')
    .argument('<manifest>', "the run's manifest, or its output folder")
    .addOption(runOption())
    .option('--deep', 'read every byte back')
    .option('--out <dir>', 'where the output is now, if it has moved')
    .option('--threads <n>', 'threads that read (default: one for each core)', countFrom(1, MOST_THREADS))
    .addOption(jsonOption())
    .option('--nats <url>', "ask this server's workers about the files on their own disks");
  return addNatsFlags(addSettingFlags(command)).action(verify);
}

async function verify(given: string, flags: VerifyFlags): Promise<void> {
  const { deep = false, nats } = flags;
  const manifest = await readManifest(await findRun(given, flags.run));
  const { job, warnings } = await jobToVerify(manifest, flags, deep);
  printWarnings(warnings);
  const { remoteTaskThreads } = await import('../launch/local/in-process.js');
  const launched = nats ? await (await import('../launch/external.js')).joinFleet(natsAddress(nats, flags)) : undefined;
  const threads = remoteTaskThreads(deep ? (flags.threads ?? usableThreads()) : 0);
  try {
    const taskRunner = { job, launched, runHere: threads.run, signal: interruption(), timers: REAL_TIMERS };
    const verdict = await audit(taskRunner, manifest, deep);
    const result = { verdict, workers: 0, keptRows: new RunPlan(job.tables).rows };
    const summary = summarise(job, result, manifest.path, process.uptime());
    printSummary(summary, flags, auditLines(summary, deep, flags));
  } finally {
    await Promise.all([threads.close(), launched?.stop()]);
  }
}
