import type { Batch } from '../batch/batch.js';
import type { SinkSpec, TableJob } from '../job/job.js';
import type { Shard } from '../job/plan.js';
import type { OptionSet } from '../model/options.js';
import type { Secrets } from '../model/settings.js';
import type { OutputProblem } from '../util/problems.js';
import type { FileReplacement, Preflight, PrepareOptions } from './replacing.js';

/** An entry of the registry. It is cheap to import: `load` brings in the code and any client library. */
export interface SinkType {
  readonly name: string;
  readonly alias?: string;
  /** The table names, options and config keys that it takes. All but the secret ones travel with the job. */
  readonly options: OptionSet;
  /** Whether readers can have its rows before their shard ends. */
  readonly isStreaming?: boolean;
  /** Which checks compare with rows that are generated again, and so need the lookup files. */
  readonly regeneratesToVerify?: 'deep' | 'always';
  /** Adds to the settings what the coordinator's own files say, so that workers need none. Throws `Invalid`. */
  readonly resolve?: (settings: SinkSpec['settings'], secrets: Secrets) => Promise<SinkSpec['settings']>;
  /** The changes to its settings that send `doctor`'s row to a place of its own. */
  readonly probe: (probe: Probe) => SinkSpec['settings'];
  load(): Promise<(context: SinkContext) => Sink>;
}

export interface Probe {
  /** New each time. The place's name has to end in it. */
  suffix: string;
  /** The model's name, as any system takes it. */
  stem: string;
  settings: SinkSpec['settings'];
}

export interface SinkContext {
  readonly job: TableJob;
  readonly spec: SinkSpec;
  /**
   * Its fields are the schema. In a worker thread, it is refilled before each `write`. Reading it compiles the model,
   * so a sink that can verify without it needs no lookup file to do so.
   */
  readonly batch: Batch;
}

/** The coordinator has one instance for a run, and so has each worker thread, which calls `openShard` and `assist`. */
export interface Sink {
  /** If it has any, a shard is not begun until the one so many before it is stored. */
  readonly lanes?: number;
  /** Only a sink that writes files. */
  readonly files?: FileReplacement;
  /** Offline: names where it writes, in the same words for every run that writes there. */
  address(): string;
  /** Offline, before anything is written. */
  check(): OutputProblem[];
  /** Offline: what it would store of the rows that each step puts in the batch. Without it, CSV stands for that. */
  bytesOf?(fills: Iterable<unknown>): number | undefined;
  /** Offline: whether a local file at that path would be taken for one of the sink's own. */
  claimsPath?(path: string): boolean;
  /** Looks at the destination, and throws if the run must not write there. All sinks pass it before any prepares. */
  preflight(options: PrepareOptions): Promise<Preflight>;
  /** If `preflight` named something to remove: has the server check all that could fail once that is gone. */
  dryRun?(options: PrepareOptions): Promise<void>;
  /** Before the first shard: creates the folder, table or topic, and clears the way. After a crash it is called again. */
  prepare(options: PrepareOptions): Promise<void>;
  /**
   * In place of `prepare` when a run is taken up again: shuts out the attempts of earlier turns and clears their
   * leftovers. Gives the shards that it no longer holds, which are written again, as the unwanted ones are.
   */
  recover(receipts: Receipts, isUnwanted: (shard: number) => boolean, firstShard?: number): Promise<number[]>;
  /** A shard may be opened again at any time, even while an earlier attempt still runs. */
  openShard(shard: Shard, onStored?: OnStored): Promise<ShardWriter>;
  /** While a new run goes on, each part in row order, once its receipt is safe. It may be left out for any tail of them. */
  merge?(part: FileReceipt): Promise<void>;
  /**
   * When every shard is stored: joins or publishes. After a crash it is called again. `options` are there until the
   * run is first verified.
   */
  finish(receipts: Receipts, taskRunner: TaskRunner, options?: PrepareOptions): Promise<Finished>;
  /** Asks the destination what it holds; if `deep`, reads it back. It changes nothing. */
  verify(receipts: Receipts, taskRunner: TaskRunner, deep: boolean): Promise<Verification>;
  /** Does a task that `finish` or `verify` handed to its helpers. Both task and result are plain JSON. */
  assist?(task: unknown): Promise<unknown>;
  /** In place of `finish` when the run has failed: clears what is unfinished, and keeps what a resume needs. */
  cleanUp(): Promise<void>;
  /** Removes the files, table, topic or collection of a `probe`, if they are there. */
  removeProbe(suffix: string): Promise<void>;
}

/** One sink's receipts in row order. They are read from disk, as often as is asked: a run may have millions. */
export type Receipts = AsyncIterable<StoredShard> | Iterable<StoredShard>;

export interface StoredShard extends SinkReceipt {
  shard: number;
  firstRow: number;
}

export interface TaskRunner {
  /** Aborted when the user has had enough. */
  readonly signal: AbortSignal;
  /** The hosts, apart from the coordinator's, that have a worker now. */
  hosts(): Promise<string[]>;
  /** Runs `assist` in a thread on that host, or on the coordinator's if it is empty. It waits for a free one. */
  run(host: string, task: unknown): Promise<unknown>;
}

/** For a caller that has no fleet. */
export function localTaskRunner(sink: Sink, signal: AbortSignal = new AbortController().signal): TaskRunner {
  return { signal, hosts: async () => [], run: async (_host, task) => sink.assist?.(task) };
}

export interface Finished {
  notices: string[];
  /** What `finish` wrote itself. Each is recorded after the part that ends at its `firstRow`. */
  footers: FileReceipt[];
}

/** The server has acknowledged `rows` of the rows from `firstRow` up to `endRow`, or else all of them. */
export type OnStored = (firstRow: number, endRow: number, rows?: number) => void;

export interface ShardWriter {
  /** The row to go on from: past the shard's first only if an earlier attempt stored some for good. */
  readonly nextRow: number;
  /** Written so far, for progress. */
  readonly bytes: number;
  /** Takes the rows now in the batch, which never span two iterations. The batch is free once it resolves. */
  write(): Promise<void>;
  /**
   * In a paced run, when no row is due for `idleMs`: starts to send what it holds. A writer that has this calls
   * `onStored`. The rows of any other count as stored when `write` resolves.
   */
  flush?(idleMs: number): Promise<void>;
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
  /** Where rows may share a key: how many the destination has gained. */
  storedRows?: number;
  notices?: string[];
  /** Empty if the destination agrees with the receipts. */
  problems: string[];
  /** The shards to write again, to mend what is missing or altered. */
  damagedShards: number[];
}

export async function totalsOf(receipts: Receipts): Promise<{ rows: number; bytes: number; shards: number[] }> {
  const totals = { rows: 0, bytes: 0, shards: [] as number[] };
  for await (const { rows, bytes, shard } of receipts) {
    totals.rows += rows;
    totals.bytes += bytes;
    totals.shards.push(shard);
  }
  return totals;
}
