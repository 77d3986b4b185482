import type { Batch } from '../generate/batch.js';
import type { Job, Shard, SinkSpec } from '../job/job.js';
import type { OptionSet } from '../model/options.js';
import type { OutputProblem } from '../model/problems.js';

/** An entry of the registry. It is cheap to import: `load` brings in the code and any client library. */
export interface SinkType {
  readonly name: string;
  /** The table names, options and config keys that it takes. They travel with the job, so none may be secret. */
  readonly options: OptionSet;
  load(): Promise<(context: SinkContext) => Sink>;
}

export interface SinkContext {
  readonly job: Job;
  readonly spec: SinkSpec;
  /** Its fields are the schema. In a worker thread, it is refilled before each `write`. */
  readonly batch: Batch;
}

/** The coordinator has one instance for a run, and so has each worker thread, which calls only `openShard`. */
export interface Sink {
  /** Offline, before anything is written. */
  check(): OutputProblem[];
  /** Once, before the first shard: creates the folder, table or topic. */
  prepare(options: PrepareOptions): Promise<void>;
  /** A shard may be opened again at any time, even while an earlier attempt still runs. */
  openShard(shard: Shard): Promise<ShardWriter>;
  /** Once, with every shard's receipt in row order; it adds to them what it writes itself. Gives notices for the user. */
  finish(receipts: readonly SinkReceipt[]): Promise<string[]>;
  /** Asks the destination what it holds. */
  verify(receipts: readonly SinkReceipt[]): Promise<Verification>;
  /** In place of `finish` when the run has failed: clears what is unfinished. */
  abandon(): Promise<void>;
}

export interface PrepareOptions {
  /** Whether earlier files of this model may be removed. It never drops a table. */
  overwrite: boolean;
  /** The absolute paths of the files that the run reads, which must survive it. */
  inputFiles: readonly string[];
}

export interface ShardWriter {
  /** The row to go on from: past the shard's first only if an earlier attempt stored some for good. */
  readonly nextRow: number;
  /** Written so far, for progress. */
  readonly bytes: number;
  /** Takes the rows now in the batch, which never span two iterations. The batch is free once it resolves. */
  write(): Promise<void>;
  commit(): Promise<SinkReceipt>;
  abort(): Promise<void>;
}

/** What one sink stored for one shard. */
export interface SinkReceipt {
  sink: string;
  rows: number;
  bytes: number;
  files: FileReceipt[];
}

export interface FileReceipt {
  name: string;
  firstRow: number;
  rows: number;
  bytes: number;
  /** CRC-32, as gzip has it, of these bytes as stored. */
  checksum: number;
  /** True if this is one of the parts that `finish` joins under `name`. */
  isPart: boolean;
  /** The worker's host, if the file is on a disk that the coordinator does not see; else empty. */
  host: string;
}

export interface Verification {
  /** Where the rows are, for the summary. */
  location: string;
  /** Those found as the receipts describe them. */
  rows: number;
  bytes: number;
  files: number;
  /** Empty if the destination agrees with the receipts. */
  problems: string[];
}

export function sumOf<T>(items: readonly T[], amount: (item: T) => number): number {
  return items.reduce((sum, item) => sum + amount(item), 0);
}
