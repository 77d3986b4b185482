import type { TableJob } from '../shared/job/job.js';
import type { RemoteTask, ShardOutcome, ShardTask } from '../shared/queue/queue.js';

/** The pool sends these to a thread. */
export type ThreadTask = ThreadShardTask | { remoteTask: RemoteTask };

export interface ThreadShardTask {
  job: TableJob;
  task: ShardTask;
  /** This is shared memory, since a busy thread reads no messages. Its cells are named below. */
  gauge: Float64Array;
}

export interface ThreadOutcome extends ShardOutcome {
  /** The failure was a `FolderNotSeen`. */
  lacksFolder?: boolean;
}

export const ROWS_DONE = 0;
export const BYTES_DONE = 1;
export const CANCELLED = 2;
export const GAUGE_CELLS = 3;
