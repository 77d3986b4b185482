import type { Job, Shard } from '../shared/job/job.js';

/** What the pool sends to a thread. */
export interface ThreadTask {
  job: Job;
  shard: Shard;
  /** Shared memory, since a busy thread reads no messages. Its cells are named below. */
  gauge: Float64Array;
}

export const ROWS_DONE = 0;
export const BYTES_DONE = 1;
export const CANCELLED = 2;
export const GAUGE_CELLS = 3;
