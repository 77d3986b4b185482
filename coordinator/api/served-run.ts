import { messageOf, RunError, UsageError } from '../../shared/util/errors.js';
import { formatProblems } from '../../shared/util/problems.js';
import type { LoadedRun } from '../prepare/new-run.js';
import { meterFor } from '../prepare/recorded-meter.js';
import { unjudgedProblems } from '../report/measure-lines.js';
import { restoreStep, rowsToFinish, stepLine } from '../report/next-steps.js';
import { summarise } from '../report/summary.js';
import { execute } from '../run/execute.js';
import { type Execution } from '../run/execution.js';
import { RunPlan } from '../run/run-plan.js';
import { verdictOf } from '../run/verify.js';
import type { Run } from './protocol.js';

export type Driving = Pick<Execution, 'launch' | 'joinMs' | 'log' | 'timers' | 'onReport'>;

/** A run that a server drives. Once it has ended, only its last state is held. */
export class ServedRun {
  /** Never rejects. */
  readonly ended: Promise<void>;
  private readonly cancelled = new AbortController();
  private readonly startedAt = performance.now();
  private state: Run;

  constructor(loaded: LoadedRun, driving: Driving) {
    const { job, record, warnings } = loaded;
    const { status: _, ...summary } = summarise(
      job,
      { verdict: verdictOf('running'), workers: 0, keptRows: 0 },
      record.path,
      0,
    );
    const about = { modelName: job.name, warnings: formatProblems(warnings) };
    this.state = { ...summary, ...about, state: 'RUNNING', rowsDone: 0, bytesDone: 0 };
    this.ended = this.drive(loaded, driving);
  }

  get isRunning(): boolean {
    return this.state.state === 'RUNNING';
  }

  snapshot(): Run {
    return this.isRunning ? { ...this.state, seconds: (performance.now() - this.startedAt) / 1000 } : this.state;
  }

  cancel(why: string): Promise<void> {
    this.cancelled.abort(new RunError(why));
    return this.ended;
  }

  private async drive(loaded: LoadedRun, driving: Driving): Promise<void> {
    let outcome: Partial<Run>;
    try {
      outcome = await this.outcomeOf(loaded, driving);
    } catch (error) {
      loaded.record.release();
      outcome = { problems: [messageOf(error)], state: error instanceof UsageError ? 'REFUSED' : this.failedState };
    }
    this.state = { ...this.snapshot(), ...outcome };
    const { runId: run, state, problems } = this.state;
    driving.log.info({ run, state, problems }, 'a run has ended');
  }

  private get failedState(): Run['state'] {
    return this.cancelled.signal.aborted ? 'CANCELLED' : 'FAILED';
  }

  private async outcomeOf(loaded: LoadedRun, driving: Driving): Promise<Partial<Run>> {
    const { record } = loaded;
    const meter = meterFor(loaded, driving.timers);
    const { job, verdict, workers, keptRows, storedRows, measures } = await execute({
      ...loaded,
      ...driving,
      meter,
      interrupted: this.cancelled.signal,
      onNotice: (notice) => Object.assign(this.state, { notices: [...this.state.notices, notice] }),
      onRecorded: (kept) => {
        meter.kept = kept;
        Object.assign(this.state, { keptRows: kept.rows, rowsDone: kept.rows, bytesDone: kept.bytes });
      },
      onProgress: (progress) => {
        meter.noteProgress(progress);
        Object.assign(this.state, { rowsDone: progress.rows, bytesDone: progress.bytes });
      },
    });
    const isVerified = verdict.status === 'verified';
    // The API has no field for what follows, so it travels as notices and problems.
    const restore = isVerified ? [] : restoreStep({ manifest: record.path, runId: job.runId }, verdict.setAsideFiles);
    const unreached = job.stopCondition?.size
      ? ['the run has not reached its --size, so more rows will follow those that are missing.']
      : [];
    return {
      ...verdict,
      notices: [...verdict.notices, ...unreached, ...restore.map(stepLine)],
      problems: [...verdict.problems, ...unjudgedProblems(verdict, measures, meter.test)],
      rows: rowsToFinish(job),
      shards: new RunPlan(job.tables).shardCount,
      workers,
      keptRows,
      rowsDone: storedRows,
      measuresJson: JSON.stringify(measures),
      state: isVerified ? 'VERIFIED' : this.failedState,
    };
  }
}
