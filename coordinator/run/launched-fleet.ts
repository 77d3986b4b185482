import type { Queue } from '../../shared/queue/queue.js';
import type { Fleet } from './fleet.js';

/** This is a queue and the workers on it, however they were started. */
export interface LaunchedFleet {
  readonly queue: Queue;
  readonly fleet: Fleet;
  /** The run starts once this many have joined. */
  readonly expectedWorkers: number;
  /** Aborted when the launcher knows that the run cannot go on. */
  readonly failed: AbortSignal;
  /** Words the error for when too few workers have joined in time. */
  explainAbsence(seconds: number): string;
  /** Ends all that the launcher started. After a verified run, it reports success to the platform. */
  stop(isVerified?: boolean): Promise<void>;
}
