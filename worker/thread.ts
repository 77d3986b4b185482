import { tableJob } from '../shared/job/job.js';
import { ShardMeter } from '../shared/measure/shard-meter.js';
import type { Progress, RemoteTask } from '../shared/queue/queue.js';
import { createSinks } from '../shared/sinks/index.js';
import type { RemoteTaskHandler } from '../shared/sinks/task-runner.js';
import { FolderNotSeen } from '../shared/stores/store.js';
import { messageOf, RunError, UnreachableError } from '../shared/util/errors.js';
import { REAL_TIMERS } from '../shared/util/timers.js';
import { RecentRuns } from './recent-runs.js';
import { createPipeline, type Pipeline, writeShard } from './shard-task.js';
import {
  BYTES_DONE,
  CANCELLED,
  ROWS_DONE,
  type ThreadOutcome,
  type ThreadShardTask,
  type ThreadTask,
} from './thread-protocol.js';

const pipelines = new RecentRuns<Pipeline>();
/** A shard that failed may have left writes under way, which still read the pipeline's memory. */
const unfinishedShards = new WeakMap<Pipeline, number>();
const taskHandlers = new RecentRuns<(RemoteTaskHandler | undefined)[]>();

/** Each piscina thread runs this. */
export default function runTask(task: ThreadTask): Promise<unknown> {
  return 'remoteTask' in task ? runRemoteTask(task.remoteTask) : runShard(task);
}

async function runShard({ job, task, gauge }: ThreadShardTask): Promise<ThreadOutcome> {
  const { shard, originMs = REAL_TIMERS.wall(), startMs, planRows } = task;
  let meter: ShardMeter | undefined;
  try {
    // A run's tables come one after another, so a thread holds the buffers of only one.
    const replace = async (before?: Promise<Pipeline>): Promise<Pipeline> => {
      const replaced = await before;
      if (replaced && !unfinishedShards.get(replaced)) replaced.generator.batch.arena.release();
      return createPipeline(job);
    };
    const pipeline = await pipelines.get(job.epochId, replace, `${job.model.table}/${job.hasOwnDisk}`);
    const plan = { ...job.plan, rows: planRows ?? job.plan.rows };
    meter = new ShardMeter(job.sinks.length, originMs, REAL_TIMERS);
    const onProgress = ({ rows, bytes }: Progress): void => {
      gauge[ROWS_DONE] = rows;
      gauge[BYTES_DONE] = bytes;
      if (gauge[CANCELLED]) throw new RunError('the run has ended');
    };
    unfinishedShards.set(pipeline, (unfinishedShards.get(pipeline) ?? 0) + 1);
    const receipts = await writeShard(pipeline, shard, onProgress, { plan, meter, startMs });
    unfinishedShards.set(pipeline, unfinishedShards.get(pipeline)! - 1);
    return { receipts, measures: meter.measures() };
  } catch (error) {
    // An error's class does not survive the way out of a thread.
    const failure = {
      message: messageOf(error),
      isRetriable: error instanceof UnreachableError || !(error instanceof RunError),
    };
    return { receipts: [], failure, measures: meter?.measures(), lacksFolder: error instanceof FolderNotSeen };
  }
}

async function runRemoteTask({ job, sink, task }: RemoteTask): Promise<unknown> {
  const own = tableJob(job, 0);
  const create = async (): Promise<(RemoteTaskHandler | undefined)[]> =>
    (await createSinks(own)).map((each, n) => each.remoteTasks?.(own.sinks[n].state));
  return (await taskHandlers.get(job.epochId, create, own.model.table))[sink]?.(task);
}
