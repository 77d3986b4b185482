import type { Job } from '../../../shared/job/job.js';
import type { Progress } from '../../../shared/queue/queue.js';
import type { LoadTest, Measures, WorkerReport } from '../../measure/measures.js';
import type { Verdict } from '../../run/verify.js';
import type { LiveProgress } from '../live-progress.js';
import type { TableProfile } from './profile.js';

/** This is all that a page shows. */
export interface ReportedRun {
  job: Job;
  verdict: Verdict;
  measures: Measures | undefined;
  test: LoadTest;
  /** This counts the shards that have a receipt, from every epoch. */
  stored: Progress;
  workers: WorkerReport[];
  /** The path is absolute, since a page may be read from anywhere. */
  manifest: string;
  /** A text says why there are no profiles. */
  profiles: TableProfile[] | string;
  /** Only the live page has this, and only while the run goes on. */
  live?: LiveProgress;
  /** This is set if the command ended before it put the run on record, so that there is nothing to resume or repeat. */
  isRefused?: boolean;
}
