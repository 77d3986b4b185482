// These are the inputs and the result of one epoch of a run.
import type { Job } from '../../shared/job/job.js';
import { ShardSet } from '../../shared/job/shard-set.js';
import type { Progress, ShardReport } from '../../shared/queue/queue.js';
import type { PrepareOptions } from '../../shared/sinks/replacing.js';
import type { Sink } from '../../shared/sinks/sink.js';
import type { Log } from '../../shared/util/log.js';
import type { Timers } from '../../shared/util/timers.js';
import type { Measures } from '../measure/measures.js';
import { RunMeter } from '../measure/run-meter.js';
import type { LaunchedFleet } from './launched-fleet.js';
import type { Entries } from './ledger.js';
import type { RunRecord } from './run-record.js';
import type { Verdict } from './verify.js';

/** Earlier epochs left this of a run. */
export interface Earlier {
  epochId?: string;
  entries: Entries;
  /** These shards are written again even if they look whole. */
  unwanted: ShardSet;
  /** So many files may be replaced that differ from their receipts, even if none is intact. */
  toleratedFiles?: number;
  /** If this is set, the files that the run has set aside are removed at once. */
  discardsEarlier?: boolean;
}

/** This run has passed every offline check. */
export interface PlannedRun {
  job: Job;
  /** There is a list of sinks for each table. */
  sinks: readonly (readonly Sink[])[];
  record: RunRecord;
  /** A new run may `repeat` a recorded one in place, whose files it then replaces and no other run's. */
  start: { prepare: PrepareOptions; repeat?: Entries } | { earlier: Earlier };
}

export interface Execution extends PlannedRun {
  launch(): Promise<LaunchedFleet>;
  /** The run waits this long for its first workers. */
  joinMs: number;
  /** Aborted on Ctrl-C, or when the run is cancelled. */
  interrupted: AbortSignal;
  /** Aborted to end an unbounded run with the shards that are under way, which are then verified. */
  enough?: AbortSignal;
  meter?: RunMeter;
  log: Log;
  timers: Timers;
  onReport?(report: ShardReport): void;
  onProgress(progress: Progress): void;
  /** Gets what the user should hear before the run ends. Each is also in the verdict's notices. */
  onNotice?(notice: string): void;
  /** This is called once the run is on record, with what earlier epochs stored and this one keeps. */
  onRecorded?(kept: Progress): void;
}

export interface RunResult {
  /** This is the job as the epoch left it. An unbounded run that has ended has its rows in its plan. */
  job: Job;
  verdict: Verdict;
  /** So many workers stored a shard. */
  workers: number;
  /** Earlier epochs had stored so many rows. */
  keptRows: number;
  /** Counts the rows of every shard that has a receipt, the kept ones included. */
  storedRows?: number;
  measures?: Measures;
}
