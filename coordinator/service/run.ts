// Opens and drives a run, whether it is new, resumed or repeated. Opening makes every offline check and writes no row,
// so a front end can refuse the run, or set up its display, before it calls `drive`.
import { resolve } from 'node:path';
import type { Progress } from '../../shared/queue/queue.js';
import { lazy } from '../../shared/util/lazy.js';
import { createLog } from '../../shared/util/log.js';
import { REAL_TIMERS } from '../../shared/util/timers.js';
import { launch } from '../launch/index.js';
import { type PreparedRun, prepareNewRun } from '../prepare/new-run.js';
import { meterFor } from '../prepare/recorded-meter.js';
import { prepareRerun, prepareResume } from '../prepare/recorded-run.js';
import { ForbiddenPathError } from '../prepare/roots.js';
import { unjudgedProblems } from '../report/measure-lines.js';
import { type Summary, summarise } from '../report/summary.js';
import { execute } from '../run/execute.js';
import type { Execution, RunResult } from '../run/execution.js';
import type { Fleet } from '../run/fleet.js';
import type { LaunchedFleet } from '../run/launched-fleet.js';
import { jobRequestOf, ownSettingsOf, reopeningOf, sharedFleet } from './inputs.js';
import {
  type Caller,
  DEFAULTS,
  type Options,
  type RerunRequest,
  type ResumeRequest,
  type RunRequest,
} from './requests.js';

/** Lets a front end follow a run and end it. */
export interface Observer extends Pick<Execution, 'interrupted' | 'enough' | 'onReport' | 'onNotice' | 'onRecorded'> {
  log?: Execution['log'];
  onProgress(progress: Progress): void;
  /** This gets the launcher's notices, which the verdict does not repeat. */
  onLaunchNotice?(notice: string): void;
}

export async function openRun(request: RunRequest, caller: Caller): Promise<OpenRun> {
  const { manifest, overwrite, failIf } = request;
  const prepared = await prepareNewRun(jobRequestOf(request, caller.access), { manifest, overwrite, failIf });
  return open(prepared, request, caller);
}

export async function openResume(request: ResumeRequest, caller: Caller): Promise<OpenRun> {
  const options = { ...reopeningOf(request), discardEarlier: request.discardEarlier };
  return open(await prepareResume(request.recorded, options, caller.access), request, caller);
}

/** With `shards`, the recorded run is repaired. Without, a new run repeats it. */
export async function openRerun(request: RerunRequest, caller: Caller): Promise<OpenRun> {
  const { recorded, shards: unwanted, seed, manifest, overwrite } = request;
  const options = { ...reopeningOf(request), overwrite };
  const prepared = unwanted
    ? await prepareResume(recorded, { ...options, unwanted }, caller.access)
    : await prepareRerun(recorded, { ...options, seed, manifest }, caller.access);
  return open(prepared, request, caller);
}

async function open(prepared: PreparedRun, options: Options, caller: Caller): Promise<OpenRun> {
  caller.onWarnings?.(prepared.warnings);
  try {
    const report = options.report ? await checkedReport(options.report, prepared, caller) : undefined;
    return new OpenRun(prepared, { ...options, report }, caller);
  } catch (error) {
    prepared.record.release();
    throw error;
  }
}

async function checkedReport(report: string | true, run: PreparedRun, { access }: Caller): Promise<string> {
  const { checkedReportPath, filesOf, reportPath } = await import('../report/page/report-file.js');
  const path = reportPath(report === true ? report : resolve(access.base, report), run.record.path);
  if (!access.mayWrite(path)) throw new ForbiddenPathError('the report', path, 'write');
  return checkedReportPath('--report', path, filesOf(run));
}

/** It may hold the manifest's lock, so a front end that does not drive it must call `release`. */
export class OpenRun {
  readonly meter = lazy(() => meterFor(this.prepared, REAL_TIMERS));
  /** This is set once the workers are launched. */
  fleet?: Fleet;

  constructor(
    readonly prepared: PreparedRun,
    private readonly options: Options,
    private readonly caller: Caller,
  ) {}

  /** Only such a run listens to the observer's `enough`. */
  get runsUntilStopped(): boolean {
    return Boolean(this.options.forever || this.options.findLimit);
  }

  release(): void {
    this.prepared.record.release();
  }

  /** A run that fails still gives its summary. It throws only if the run could not begin. */
  async drive(observer: Observer): Promise<{ result: RunResult; summary: Summary }> {
    const { prepared, options } = this;
    const {
      on,
      joinTimeout = on ? DEFAULTS.platformJoinTimeout : DEFAULTS.joinTimeout,
      logLevel = DEFAULTS.logLevel,
    } = options;
    const log = observer.log ?? createLog('coordinator', logLevel);
    const launchOwn = (): Promise<LaunchedFleet> => {
      const {
        workers,
        threads = prepared.threads,
        nats,
        natsCreds,
        natsCa,
        natsCert,
        natsKey,
        listen,
        config,
      } = options;
      const fleet = { workers, threads, nats, natsCreds, natsCa, natsCert, natsKey, on, listen, config, logLevel };
      const notify = (notice: string): void => observer.onLaunchNotice?.(notice);
      const { ownsProcess } = this.caller;
      return launch({ ...fleet, set: ownSettingsOf(options), work: prepared, ownsProcess, log, notify });
    };
    try {
      const meter = this.meter();
      const result = await execute({
        ...prepared,
        ...observer,
        enough: this.runsUntilStopped ? observer.enough : undefined,
        launch: async () => {
          const launched = sharedFleet(this.caller) ?? (await launchOwn());
          this.fleet = launched.fleet;
          return launched;
        },
        joinMs: joinTimeout * 1000,
        meter,
        log,
        timers: REAL_TIMERS,
        onRecorded: (kept) => {
          meter.kept = kept;
          observer.onRecorded?.(kept);
        },
        onProgress: (progress) => {
          meter.noteProgress(progress);
          observer.onProgress(progress);
        },
      });
      const seconds = (performance.now() - this.caller.startedAt) / 1000;
      const summary = summarise(
        result.job,
        { ...result, storedBytes: meter.stored.bytes },
        prepared.record.path,
        seconds,
      );
      const problems = [...summary.problems, ...unjudgedProblems(summary, summary.measures, meter.test)];
      return { result, summary: { ...summary, problems } };
    } catch (error) {
      this.release();
      throw error;
    }
  }

  /** Writes the report after `drive`, if the request asked for one, and gives its path. */
  async writeReport(): Promise<string | undefined> {
    const { prepared, options } = this;
    if (!options.report) return undefined;
    return (await import('../report/page/write.js')).writeReport(prepared.record.path, options.report, prepared);
  }
}
