import type { Errand, Progress } from '../shared/cluster/queue.js';
import { messageOf, RunError, UnreachedError } from '../shared/errors.js';
import { tableJob } from '../shared/job/job.js';
import { ShardMeter } from '../shared/measure/shard-meter.js';
import { lazySinks } from '../shared/sinks/index.js';
import { FolderNotSeen, type Sink } from '../shared/sinks/sink.js';
import { REAL_TIMERS } from '../shared/timers.js';
import { RecentRuns } from './recent-runs.js';
import { createPipeline, type Pipeline, writeShard } from './shard-task.js';
import {
  BYTES_DONE,
  CANCELLED,
  ROWS_DONE,
  type ShardTask,
  type ThreadOutcome,
  type ThreadTask,
} from './thread-protocol.js';

const pipelines = new RecentRuns<Pipeline>();
/** A shard that failed may have left writes under way, which still read the pipeline's memory. */
const unfinishedShards = new WeakMap<Pipeline, number>();
const errandSinks = new RecentRuns<Sink[]>();

/** What each piscina thread runs. */
export default function runTask(task: ThreadTask): Promise<unknown> {
  return 'errand' in task ? runErrand(task.errand) : runShard(task);
}

async function runShard({ job, order, gauge }: ShardTask): Promise<ThreadOutcome> {
  const { shard, originMs = REAL_TIMERS.wall(), startMs, planRows } = order;
  let meter: ShardMeter | undefined;
  try {
    // A run's tables come one after another, so a thread holds the buffers of only one.
    const replace = async (before?: Promise<Pipeline>): Promise<Pipeline> => {
      const replaced = await before;
      if (replaced && !unfinishedShards.get(replaced)) replaced.generator.batch.arena.release();
      return createPipeline(job);
    };
    const pipeline = await pipelines.get(job.turnId, replace, `${job.model.table}/${job.hasOwnDisk}`);
    if (planRows !== undefined) pipeline.job.plan.rows = planRows;
    meter = new ShardMeter(job.sinks.length, originMs, REAL_TIMERS);
    const onProgress = ({ rows, bytes }: Progress): void => {
      gauge[ROWS_DONE] = rows;
      gauge[BYTES_DONE] = bytes;
      if (gauge[CANCELLED]) throw new RunError('the run has ended');
    };
    unfinishedShards.set(pipeline, (unfinishedShards.get(pipeline) ?? 0) + 1);
    const receipts = await writeShard(pipeline, shard, onProgress, { meter, startMs });
    unfinishedShards.set(pipeline, unfinishedShards.get(pipeline)! - 1);
    return { receipts, measures: meter.measures() };
  } catch (error) {
    // An error's class does not survive the way out of a thread.
    const failure = {
      message: messageOf(error),
      mayPass: error instanceof UnreachedError || !(error instanceof RunError),
    };
    return { receipts: [], failure, measures: meter?.measures(), lacksFolder: error instanceof FolderNotSeen };
  }
}

async function runErrand({ job, sink, task }: Errand): Promise<unknown> {
  const own = tableJob(job, 0);
  const sinks = await errandSinks.get(job.turnId, () => lazySinks(own), own.model.table);
  return sinks[sink].assist?.(task);
}
