import { GENERATOR_VERSION, type Job } from '../job/job.js';
import { type Shard } from '../job/plan.js';
import type { ShardMeasures } from '../measure/shard-meter.js';
import type { SinkReceipt } from '../sinks/receipts.js';

/** Raised whenever a coordinator may ask for something that older workers would not do, or would do otherwise. */
const PROTOCOL_VERSION = 3;

/** Orders reach only the workers that have the coordinator's. */
export const COMPATIBILITY = `p${PROTOCOL_VERSION}g${GENERATOR_VERSION}`;

export interface ShardTask {
  epochId: string;
  /** A position among the job's tables. */
  table: number;
  shard: Shard;
  attempt: number;
  /** The turn's second 0, in epoch milliseconds. */
  originMs?: number;
  /** In a paced run: when its first row is due. */
  startMs?: number;
  /** Where a plan that was open has ended. */
  planRows?: number;
}

export interface Failure {
  message: string;
  /** Whether another attempt is worth making. */
  isRetriable: boolean;
}

export interface ShardOutcome {
  /** One for each sink of the table, unless the attempt failed. */
  receipts: SinkReceipt[];
  failure?: Failure;
  measures?: ShardMeasures;
}

export interface ShardReport extends ShardOutcome {
  task: ShardTask;
  worker: string;
  /** As its `Claim` had it. */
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
  /** `idle` says that its last claim found the queue empty. */
  state: 'busy' | 'idle' | 'draining' | 'gone';
  running: (Progress & { epochId: string; shardIndex: number })[];
}

/** A task for `Sink.assist`, on a chosen worker or thread. */
export interface RemoteTask {
  /** It has one table. */
  job: Job;
  /** A position among that table's sinks. */
  sink: number;
  task: unknown;
}

export const STATUS_INTERVAL_MS = 500;
/** How long a silent worker keeps its shard. */
export const ACK_WAIT_MS = 10_000;

/**
 * Carries orders to workers and reports back. Any message may come twice, late or never: the dispatcher orders
 * again what goes missing.
 */
export interface Queue {
  /** For the coordinator: makes the job known and listens for its reports. */
  openRun(job: Job, onReport: (report: ShardReport) => void): Promise<OpenRun>;
  /** Clears the job and orders that a dead coordinator left, and tells the workers. */
  withdraw(epochId: string): Promise<void>;
  onWorkerStatus(listener: (status: WorkerStatus) => void): void;
  ask(worker: string, remoteTask: RemoteTask): Promise<unknown>;

  /** For a worker: the next order of any run, or nothing after a short wait. */
  claim(): Promise<Claim | undefined>;
  /** Nothing if the turn has ended. */
  job(epochId: string): Promise<Job | undefined>;
  /** Whether the turn's coordinator itself says that it goes on. */
  isOpen(epochId: string): Promise<boolean>;
  announce(status: WorkerStatus): void;
  onRunEnded(listener: (epochId: string) => void): void;
  onRemoteTask(worker: string, handler: (remoteTask: RemoteTask) => Promise<unknown>): void;

  /** Aborted, with the cause as its reason, when the queue is lost for good. */
  readonly lost: AbortSignal;
  close(): Promise<void>;
}

export interface OpenRun {
  publish(task: ShardTask): Promise<void>;
  /** Puts back whatever the queue has lost of the run, apart from its orders. */
  restore(): Promise<void>;
  /** Withdraws the job and any orders left, and tells the workers. */
  end(): Promise<void>;
}

export interface Claim {
  readonly task: ShardTask;
  /** From 1. Above that, earlier holders went silent. */
  readonly delivery: number;
  /** Keeps the order from going to another worker. */
  keep(): void;
  /** Stores the report, if there is one, and only then takes the order off the queue. */
  settle(report?: ShardReport): Promise<void>;
}
