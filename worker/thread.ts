import type { ShardOutcome } from '../shared/cluster/queue.js';
import { messageOf, RunError } from '../shared/errors.js';
import { RecentRuns } from './recent-runs.js';
import { createPipeline, type Pipeline, writeShard } from './shard-task.js';
import { BYTES_DONE, CANCELLED, ROWS_DONE, type ThreadTask } from './thread-protocol.js';

const pipelines = new RecentRuns<Pipeline>();

/** What each piscina thread runs. */
export default async function runTask({ job, shard, gauge }: ThreadTask): Promise<ShardOutcome> {
  try {
    const pipeline = await pipelines.get(job.runId, () => createPipeline(job));
    const receipts = await writeShard(pipeline, shard, ({ rows, bytes }) => {
      gauge[ROWS_DONE] = rows;
      gauge[BYTES_DONE] = bytes;
      if (gauge[CANCELLED]) throw new RunError('the run has ended');
    });
    return { receipts };
  } catch (error) {
    // An error's class does not survive the way out of a thread.
    return { receipts: [], failure: { message: messageOf(error), mayPass: !(error instanceof RunError) } };
  }
}
