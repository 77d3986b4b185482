import type { Job } from '../../../shared/job/job.js';
import type { Progress } from '../../../shared/queue/queue.js';
import type { LoadTest, Measures, WorkerReport } from '../../measure/measures.js';
import type { Verdict } from '../../run/verify.js';
import type { LiveProgress } from '../live-progress.js';
import type { TableProfile } from './profile.js';

/** All that a page shows. */
export interface ReportedRun {
  job: Job;
  verdict: Verdict;
  measures: Measures | undefined;
  test: LoadTest;
  /** The shards of every turn that have a receipt. */
  stored: Progress;
  workers: WorkerReport[];
  /** Its absolute path, since a page is read from anywhere. */
  manifest: string;
  /** Or why there are none. */
  profiles: TableProfile[] | string;
  /** Only while the run goes on, on the page that its coordinator serves. */
  live?: LiveProgress;
  /** Set if the command ended before it put the run on record, so that there is nothing to resume or repeat. */
  isRefused?: boolean;
}
