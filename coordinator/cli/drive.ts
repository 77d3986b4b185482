// Drives a run from the command line, with its progress bar, its metrics, its live page and its summary.
import { interruption } from '../../shared/util/command-line.js';
import type { LivePage } from '../report/live.js';
import { testFailure } from '../report/measure-lines.js';
import { showProgress } from '../report/progress.js';
import { type Summary, summaryLines } from '../report/summary.js';
import { nearby } from '../run/printed-commands.js';
import { RunPlan } from '../run/run-plan.js';
import type { Observer, OpenRun } from '../service/run.js';
import { type Flags, printNotice } from './flags.js';
import type { WatchFlags } from './load-test-flags.js';

export type DriveFlags = Flags & WatchFlags;

export async function driveAndReport(run: OpenRun, flags: DriveFlags): Promise<void> {
  const { job } = run.prepared;
  const live = await startWatching(run, flags).catch((error: unknown) => {
    run.release();
    throw error;
  });
  const rows = job.stopCondition ? Number.POSITIVE_INFINITY : new RunPlan(job.tables).rows;
  const progress = await showProgress(rows, process.stderr);
  const printed = new Set<string>();
  const { result, summary } = await run
    .drive({
      ...stopSignals(run),
      onLaunchNotice: printNotice,
      onNotice: (notice) => {
        progress.close();
        printed.add(notice);
        printNotice(notice);
        live?.noteNotice(notice);
      },
      onRecorded: () => live?.noteRecorded(),
      onProgress: (done) => progress.update(done),
    })
    .finally(() => progress.close())
    .catch(async (error: unknown) => {
      await live?.refuse(error);
      throw error;
    });
  const isLoadTest =
    Boolean(job.clock.schedule ?? job.stopCondition ?? flags.report ?? flags.ui) ||
    run.meter().test.thresholds.length > 0;
  const notices = summary.notices.filter((notice) => !printed.has(notice));
  printSummary(summary, flags, summaryLines({ ...summary, notices }, { isLoadTest, config: flags.config }));
  try {
    printReportPath(await run.writeReport());
  } finally {
    await live?.end(result);
  }
}

export function printSummary(summary: Summary, { json }: Pick<Flags, 'json'>, lines: readonly string[]): void {
  if (json) console.log(JSON.stringify(summary, null, 2));
  console.error(lines.join('\n'));
  if (summary.status !== 'verified' || testFailure(summary.problems, summary.measures)) process.exitCode = 1;
}

export function printReportPath(path: string | undefined): void {
  if (path !== undefined) console.error(`Report: ${nearby(path)}`);
}

async function startWatching(run: OpenRun, { metrics, ui }: WatchFlags): Promise<LivePage | undefined> {
  const meter = run.meter();
  if (metrics) {
    const { serveMetrics } = await import('../report/metrics.js');
    await serveMetrics(metrics, meter.totals, () => ({
      fleet: run.fleet,
      run: { job: meter.job, scheduleMs: meter.scheduleMs },
    }));
  }
  return ui ? (await import('../report/live.js')).serveLivePage(run.prepared, meter, ui) : undefined;
}

/** A run that goes on until it is stopped takes the first signal as its end, and is then verified. */
function stopSignals(run: OpenRun): Pick<Observer, 'interrupted' | 'enough'> {
  if (!run.runsUntilStopped) return { interrupted: interruption() };
  const signal = interruption(1000);
  signal.addEventListener('abort', () =>
    printNotice('the shards under way are finished and verified. Another signal ends it at once.'),
  );
  return { interrupted: new AbortController().signal, enough: signal };
}
