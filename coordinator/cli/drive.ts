// Runs one turn of a run from the command line, with its progress bar, its metrics and its live page.
import { interruption } from '../../shared/util/command-line.js';
import { createLog } from '../../shared/util/log.js';
import { REAL_TIMERS } from '../../shared/util/timers.js';
import { launch } from '../launch/index.js';
import type { RunMeter } from '../measure/run-meter.js';
import type { LoadShape } from '../prepare/load-shape.js';
import type { LoadedRun } from '../prepare/new-run.js';
import { meterFor } from '../prepare/recorded-meter.js';
import type { LivePage } from '../report/live.js';
import { showProgress } from '../report/progress.js';
import { execute } from '../run/execute.js';
import { type RunResult } from '../run/execution.js';
import type { Fleet } from '../run/fleet.js';
import { RunPlan } from '../run/run-plan.js';
import { printNotice } from './flags.js';
import type { FleetFlags } from './fleet-flags.js';
import type { WatchFlags } from './load-flags.js';

export interface Watch {
  meter: RunMeter;
  live?: LivePage;
  /** Set once the workers are launched. */
  fleet?: Fleet;
}

/** Checks and starts all that measures and shows the run. Nothing has been written yet. */
export async function startWatching(run: LoadedRun, { report, metrics, ui }: WatchFlags): Promise<Watch> {
  if (report) {
    const { checkedReportPath, filesOf } = await import('../report/page/report-file.js');
    checkedReportPath('--report', report, filesOf(run));
  }
  const meter = meterFor(run, REAL_TIMERS);
  const watch: Watch = { meter };
  if (metrics) {
    const { serveMetrics } = await import('../report/metrics.js');
    await serveMetrics(metrics, meter.totals, () => ({
      fleet: watch.fleet,
      run: { job: meter.job, scheduleMs: meter.scheduleMs },
    }));
  }
  if (ui) watch.live = await (await import('../report/live.js')).serveLivePage(run, meter, ui);
  return watch;
}

export async function drive(
  run: LoadedRun,
  flags: FleetFlags & LoadShape,
  watch: Watch,
  onNotice: (notice: string) => void,
): Promise<RunResult> {
  const { meter, live } = watch;
  const log = createLog('coordinator', flags.logLevel);
  const rows = run.job.stopCondition ? Number.POSITIVE_INFINITY : new RunPlan(run.job.tables).rows;
  const progress = await showProgress(rows, process.stderr);
  return execute({
    ...run,
    ...stopSignals(flags),
    launch: async () => {
      const launched = await launch({
        ...flags,
        threads: flags.threads ?? run.threads,
        work: run,
        log,
        notify: printNotice,
      });
      watch.fleet = launched.fleet;
      return launched;
    },
    joinMs: flags.joinTimeout * 1000,
    meter,
    log,
    timers: REAL_TIMERS,
    onNotice: (notice) => {
      progress.close();
      onNotice(notice);
      live?.noteNotice(notice);
    },
    onRecorded: (kept) => {
      meter.kept = kept;
      live?.noteRecorded();
    },
    onProgress: (done) => {
      meter.noteProgress(done);
      progress.update(done);
    },
  }).finally(() => progress.close());
}

/** A run that goes on until it is stopped takes the first signal as its end, and is then verified. */
function stopSignals({ forever, findLimit }: LoadShape): { interrupted: AbortSignal; enough?: AbortSignal } {
  if (!forever && !findLimit) return { interrupted: interruption() };
  const signal = interruption(1000);
  signal.addEventListener('abort', () =>
    printNotice('the shards under way are finished and verified. Another signal ends it at once.'),
  );
  return { interrupted: new AbortController().signal, enough: signal };
}
