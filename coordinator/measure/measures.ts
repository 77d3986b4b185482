/** One epoch's measures, as the manifest and `--json` have them (docs/load-testing.md). Latencies are in ms. */
export interface Measures {
  /** This says how the writing ended. It is absent while the epoch goes on, and from older manifests. */
  ending?: Ending;
  /** This counts the rows that this epoch stored, which all the other figures describe. */
  rows?: number;
  /** This counts the rows that earlier epochs had stored. */
  keptRows?: number;
  /** If rows were kept, this lists the shards that this epoch stored, as in 3,7-9. */
  shards?: string;
  /** This runs from the first row until the last was stored, or until a stalled epoch was ended. */
  seconds: number;
  /** Earlier epochs had covered this much of the schedule. */
  skippedSeconds: number;
  rowsPerSecond: number;
  retries: number;
  pushbacks: number;
  /** In a paced run, this is how late the last shard was stored. */
  lagMs?: number;
  /** The bottleneck is `generator`, a sink's name, `rate` if a paced run ended on schedule, or `unknown`. */
  limit: string;
  /** The threads were busy for this long. For the rest of their time they were idle. */
  busyMs: number;
  sinks: SinkReport[];
  workers: WorkerReport[];
  search?: SearchReport;
  /** These thresholds of `--fail-if` were broken. Each comes with the value that broke it. */
  broken: string[];
  /** These thresholds held. They have the same form as `broken`. */
  passed?: string[];
}

/** A `stopped` run was unbounded, and stored all its shards once it was told to stop. */
export type Ending = 'complete' | 'stopped' | 'incomplete';

/** The `limit` of a paced run that was cut short without having fallen behind. */
export const UNKNOWN_LIMIT = 'unknown';

/** What a run is to be judged by. */
export interface LoadTest {
  /** These are the texts of `--fail-if`. */
  thresholds: readonly string[];
  isSearch: boolean;
}

export interface SinkReport {
  name: string;
  waitMs: number;
  latency: Record<'p50' | 'p90' | 'p99' | 'p999' | 'max', number>;
  intervalSeconds: number;
  /** Each interval has the rows stored, and their p50, p99 and longest latency. */
  intervals: [rows: number, p50: number, p99: number, max: number][];
}

export interface WorkerReport {
  name: string;
  shards: number;
  rows: number;
  /** This counts the attempts at the worker's shards that came before its own. */
  repeats: number;
  retries: number;
}

export interface SearchReport {
  /** The rate is in rows a second. It is absent if not even the first step held. */
  highestHeld?: number;
  steps: { rate: number; p99: number; failure?: string }[];
}

/** Older manifests lack `rows`, but have each worker's share. */
export function measuredRows({ rows, workers }: Measures): number {
  return rows ?? workers.reduce((sum, worker) => sum + worker.rows, 0);
}
