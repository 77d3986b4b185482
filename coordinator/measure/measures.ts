/** How a turn went, as the manifest and `--json` have it. Times are in milliseconds. docs/load-testing.md describes it. */
export interface Measures {
  /** How the writing ended. It is absent while the turn goes on, and from older manifests. */
  ending?: Ending;
  /** The rows that this turn stored, which all the other figures describe. */
  rows?: number;
  /** The rows that earlier turns had stored. */
  keptRows?: number;
  /** If rows were kept: the shards that this turn stored, as in 3,7-9. */
  shards?: string;
  /** From the first row until the last was stored, or until a stalled turn was ended. */
  seconds: number;
  /** Of the schedule, in earlier turns. */
  skippedSeconds: number;
  rowsPerSecond: number;
  retries: number;
  pushbacks: number;
  /** In a paced run: how late its last shard was stored. */
  lagMs?: number;
  /** `generator`, the name of a sink, `rate` if a paced run ended on schedule, or `unknown`. */
  limit: string;
  /** The threads' time, of which the rest they were idle. */
  busyMs: number;
  sinks: SinkReport[];
  workers: WorkerReport[];
  search?: SearchReport;
  /** The thresholds of `--fail-if` that it broke, each with the value that did. */
  broken: string[];
  /** The thresholds that it did not break, in the same form. */
  passed?: string[];
}

/** A `stopped` run had no set end, and stored all its shards once it was told to stop. */
export type Ending = 'complete' | 'stopped' | 'incomplete';

/** The `limit` of a paced run that was cut short without having fallen behind. */
export const UNKNOWN_LIMIT = 'unknown';

/** What a run is to be judged by. */
export interface LoadTest {
  /** The texts of `--fail-if`. */
  thresholds: readonly string[];
  isSearch: boolean;
}

export interface SinkReport {
  name: string;
  waitMs: number;
  latency: Record<'p50' | 'p90' | 'p99' | 'p999' | 'max', number>;
  intervalSeconds: number;
  /** For each interval: the rows stored, and their p50, p99 and longest latency. */
  intervals: [rows: number, p50: number, p99: number, max: number][];
}

export interface WorkerReport {
  name: string;
  shards: number;
  rows: number;
  /** Attempts at its shards that came before its own. */
  repeats: number;
  retries: number;
}

export interface SearchReport {
  /** In rows a second. Absent if not even the first step held. */
  highestHeld?: number;
  steps: { rate: number; p99: number; failure?: string }[];
}

/** Older manifests lack `rows`, but have each worker's share. */
export function measuredRows({ rows, workers }: Measures): number {
  return rows ?? workers.reduce((sum, worker) => sum + worker.rows, 0);
}
