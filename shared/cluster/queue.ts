import type { Job, Shard } from '../job/job.js';
import type { SinkReceipt } from '../sinks/sink.js';

export interface ShardOrder {
  runId: string;
  shard: Shard;
  attempt: number;
}

export interface Failure {
  message: string;
  /** Whether another attempt is worth making. */
  mayPass: boolean;
}

export interface ShardOutcome {
  /** One for each sink of the job, unless the attempt failed. */
  receipts: SinkReceipt[];
  failure?: Failure;
}

export interface ShardReport extends ShardOutcome {
  order: ShardOrder;
  worker: string;
}

export interface Progress {
  rows: number;
  bytes: number;
}

export interface WorkerStatus {
  worker: string;
  threads: number;
  running: (Progress & { runId: string; shardIndex: number })[];
}

export const STATUS_INTERVAL_MS = 500;

/**
 * Carries orders to workers and reports back. Each arrives at least once and may arrive twice.
 * Statuses and the end of a run are broadcasts, which may be lost.
 */
export interface Queue {
  /** For the coordinator: makes the job known and listens for its reports. */
  openRun(job: Job, onReport: (report: ShardReport) => void): Promise<OpenRun>;
  onWorkerStatus(listener: (status: WorkerStatus) => void): void;

  /** For a worker: the next order of any run, or nothing after a short wait. */
  claim(): Promise<Claim | undefined>;
  /** Nothing if the run has ended. */
  job(runId: string): Promise<Job | undefined>;
  announce(status: WorkerStatus): void;
  onRunEnded(listener: (runId: string) => void): void;

  /** Aborted, with the cause as its reason, when the queue is lost for good. */
  readonly lost: AbortSignal;
  close(): Promise<void>;
}

export interface OpenRun {
  publish(order: ShardOrder): Promise<void>;
  /** Withdraws the job and any orders left, and tells the workers. */
  end(): Promise<void>;
}

export interface Claim {
  readonly order: ShardOrder;
  /** From 1. Above that, earlier holders went silent. */
  readonly delivery: number;
  /** Keeps the order from going to another worker. */
  keep(): void;
  /** Stores the report, if there is one, and only then takes the order off the queue. */
  settle(report?: ShardReport): Promise<void>;
}
