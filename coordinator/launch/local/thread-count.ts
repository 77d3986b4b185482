import type { Job } from '../../../shared/job/job.js';
import { hasOnlyLocalSinks } from '../../../shared/sinks/index.js';
import { RunPlan } from '../../run/run-plan.js';

/** A run, with its estimated size as text. */
export interface Work {
  job: Job;
  bytes: number;
}

/** A run of this size takes less time than starting a thread does. */
const TINY_RUN_BYTES = 5_000_000;

/** Says how many threads a run inside the coordinator starts. With 0, the main thread writes the shards. */
export function threadsToStart({ job, bytes }: Work, wanted: number, ownsProcess: boolean): number {
  const threads = Math.min(wanted, new RunPlan(job.tables).shardCount);
  if (bytes <= TINY_RUN_BYTES && !job.clock.schedule) return 0;
  return threads === 1 && ownsProcess && suitsMainThread(job) ? 0 : threads;
}

/**
 * In a paced run, the main thread's other work would count as latency of the sink. A shard that waits for a server can
 * be stopped at once only by ending its thread.
 */
export function suitsMainThread(job: Job): boolean {
  return !job.clock.schedule && hasOnlyLocalSinks(job);
}
