import { GENERATOR_VERSION, type Job } from '../job/job.js';
import type { Shard } from '../job/plan.js';
import type { ShardMeasures } from '../measure/shard-meter.js';
import type { SinkReceipt } from '../sinks/receipts.js';

/** Raise this whenever a coordinator may ask for something that older workers would not do, or would do otherwise. */
const PROTOCOL_VERSION = 4;

/** Tasks reach only the workers whose value of this is the same as the coordinator's. */
export const COMPATIBILITY = `p${PROTOCOL_VERSION}g${GENERATOR_VERSION}`;

export interface ShardTask {
  epochId: string;
  /** This is an index into the job's tables. */
  table: number;
  shard: Shard;
  attempt: number;
  /** The epoch's first second starts at this time, in Unix milliseconds. */
  originMs?: number;
  /** In a paced run, the shard's first row is due at this time. */
  startMs?: number;
  /** Once an unbounded run has been stopped, this is its final row count. */
  planRows?: number;
}

export interface Failure {
  message: string;
  isRetriable: boolean;
}

export interface ShardOutcome {
  /** There is one receipt for each sink of the table, unless the attempt failed. */
  receipts: SinkReceipt[];
  failure?: Failure;
  measures?: ShardMeasures;
}

export interface ShardReport extends ShardOutcome {
  task: ShardTask;
  worker: string;
  /** This is copied from the task's `Claim`. */
  delivery?: number;
}

export interface Progress {
  rows: number;
  bytes: number;
}

export interface WorkerStatus {
  worker: string;
  host: string;
  version: string;
  compatibility: string;
  threads: number;
  /** `idle` means that the worker's last claim found the queue empty. */
  state: 'busy' | 'idle' | 'draining' | 'gone';
  running: (Progress & { epochId: string; shardIndex: number })[];
}

/** A task for `Sink.assist`, which runs on a chosen worker or thread. */
export interface RemoteTask {
  /** The job has exactly one table. */
  job: Job;
  /** This is an index into that table's sinks. */
  sink: number;
  task: unknown;
}

export const STATUS_INTERVAL_MS = 500;
/** A worker that is silent for this long loses its shard. */
export const ACK_WAIT_MS = 10_000;

/**
 * Carries tasks to workers and reports back. Any message may come twice, late or never, so the dispatcher sends again
 * whatever goes missing.
 */
export interface Queue {
  /** The coordinator calls this to publish the job and to listen for its reports. */
  openRun(job: Job, onReport: (report: ShardReport) => void): Promise<OpenRun>;
  /** Clears the job and the tasks that a dead coordinator left, and tells the workers. */
  withdraw(epochId: string): Promise<void>;
  onWorkerStatus(listener: (status: WorkerStatus) => void): void;
  ask(worker: string, remoteTask: RemoteTask): Promise<unknown>;

  /** A worker calls this for the next task of any run. It may return undefined after a short wait. */
  claim(): Promise<Claim | undefined>;
  /** Returns the epoch's job, or undefined if the epoch has ended. */
  job(epochId: string): Promise<Job | undefined>;
  /** Asks the epoch's coordinator itself whether the epoch is still running. */
  isOpen(epochId: string): Promise<boolean>;
  announce(status: WorkerStatus): void;
  onRunEnded(listener: (epochId: string) => void): void;
  onRemoteTask(worker: string, handler: (remoteTask: RemoteTask) => Promise<unknown>): void;

  /** This signal is aborted, with the cause as its reason, when the queue is lost for good. */
  readonly lost: AbortSignal;
  close(): Promise<void>;
}

export interface OpenRun {
  publish(task: ShardTask): Promise<void>;
  /** Puts back whatever the queue has lost of the run, apart from its tasks. */
  restore(): Promise<void>;
  /** Withdraws the job and any remaining tasks, and tells the workers. */
  end(): Promise<void>;
}

export interface Claim {
  readonly task: ShardTask;
  /** Deliveries count from 1. A higher number means that earlier holders of the task went silent. */
  readonly delivery: number;
  /** Renews the claim, so that the task does not go to another worker. */
  keep(): void;
  /** Stores the report, if there is one, and only then takes the task off the queue. */
  settle(report?: ShardReport): Promise<void>;
}
