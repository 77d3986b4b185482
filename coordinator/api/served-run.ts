import { messageOf, RunError, UsageError } from '../../shared/util/errors.js';
import { formatProblems } from '../../shared/util/problems.js';
import { testFailure } from '../report/measure-lines.js';
import { restoreStep, rowsToFinish, stepLine } from '../report/next-steps.js';
import { summarise } from '../report/summary.js';
import type { Execution } from '../run/execution.js';
import { verdictOf } from '../run/verify.js';
import type { OpenRun } from '../service/run.js';
import type { Run } from './protocol.js';

export type ServerHooks = Pick<Execution, 'log' | 'onReport'>;

/** Drives a run for a server. Once it has ended, only its last state is held. */
export class ServedRun {
  /** This never rejects. */
  readonly ended: Promise<void>;
  readonly runsUntilStopped: boolean;
  private readonly stopped = new AbortController();
  private readonly cancelled = new AbortController();
  private readonly startedAt = performance.now();
  private state: Run;

  constructor(opened: OpenRun, hooks: ServerHooks) {
    const { job, record, warnings } = opened.prepared;
    const { status: _, ...summary } = summarise(
      job,
      { verdict: verdictOf('running'), workers: 0, keptRows: 0 },
      record.path,
      0,
    );
    const about = { modelName: job.name, warnings: formatProblems(warnings) };
    this.state = { ...summary, ...about, state: 'RUNNING', rowsDone: 0, bytesDone: 0 };
    this.runsUntilStopped = opened.runsUntilStopped;
    this.ended = this.drive(opened, hooks);
  }

  get isRunning(): boolean {
    return this.state.state === 'RUNNING';
  }

  snapshot(): Run {
    return this.isRunning ? { ...this.state, seconds: (performance.now() - this.startedAt) / 1000 } : this.state;
  }

  stop(): Promise<void> {
    this.stopped.abort();
    return this.ended;
  }

  cancel(why: string): Promise<void> {
    this.cancelled.abort(new RunError(why));
    return this.ended;
  }

  private async drive(opened: OpenRun, hooks: ServerHooks): Promise<void> {
    let outcome: Partial<Run>;
    try {
      outcome = await this.outcomeOf(opened, hooks);
    } catch (error) {
      outcome = { problems: [messageOf(error)], state: error instanceof UsageError ? 'REFUSED' : this.failedState };
    }
    this.state = { ...this.snapshot(), ...outcome };
    const { runId: run, state, problems } = this.state;
    hooks.log.info({ run, state, problems }, 'a run has ended');
  }

  private get failedState(): Run['state'] {
    return this.cancelled.signal.aborted ? 'CANCELLED' : 'FAILED';
  }

  private async outcomeOf(opened: OpenRun, hooks: ServerHooks): Promise<Partial<Run>> {
    const { result, summary } = await opened.drive({
      ...hooks,
      interrupted: this.cancelled.signal,
      enough: this.stopped.signal,
      onNotice: (notice) => Object.assign(this.state, { notices: [...this.state.notices, notice] }),
      onRecorded: ({ rows, bytes }) => Object.assign(this.state, { keptRows: rows, rowsDone: rows, bytesDone: bytes }),
      onProgress: ({ rows, bytes }) => Object.assign(this.state, { rowsDone: rows, bytesDone: bytes }),
    });
    const { job, verdict, workers, keptRows, storedRows, measures } = result;
    const problems = [...summary.problems];
    const report = await opened.writeReport().catch((error: unknown) => void problems.push(messageOf(error)));
    const isVerified = verdict.status === 'verified';
    // The API has no field for what follows, so it travels as notices and problems.
    const restore = isVerified ? [] : restoreStep(summary, verdict.setAsideFiles);
    const unreached = job.stopCondition?.size
      ? ['the run has not reached its --size, so more rows will follow those that are missing.']
      : [];
    return {
      ...verdict,
      notices: [...verdict.notices, ...unreached, ...restore.map(stepLine)],
      problems,
      report,
      testFailure: isVerified ? testFailure(summary.problems, measures) : undefined,
      rows: rowsToFinish(job),
      shards: summary.shards,
      workers,
      keptRows,
      rowsDone: storedRows,
      measuresJson: JSON.stringify(measures),
      state: isVerified ? 'VERIFIED' : this.failedState,
    };
  }
}
