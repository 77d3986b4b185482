// The way of a row through a worker thread: generate a batch, hand it to every sink, and commit the receipts.
import type { Generator } from '../shared/generate/generator.js';
import { batchRanges } from '../shared/job/batch-ranges.js';
import type { TableJob } from '../shared/job/job.js';
import type { Plan, Shard } from '../shared/job/plan.js';
import { generatorFor } from '../shared/job/resources.js';
import { ShardMeter } from '../shared/measure/shard-meter.js';
import type { Progress } from '../shared/queue/queue.js';
import { createSinks } from '../shared/sinks/index.js';
import type { SinkReceipt } from '../shared/sinks/receipts.js';
import type { Writer } from '../shared/sinks/sink.js';
import { REAL_TIMERS, type Timers } from '../shared/util/timers.js';
import { openMetered } from './metered-writer.js';
import { Pace } from './pace.js';
import { ShardWriters } from './shard-writers.js';

/** A pipeline is one table of a job, compiled for one thread. */
export interface Pipeline {
  job: TableJob;
  generator: Generator;
  writers: Writer[];
}

export interface ShardOptions {
  /** Takes the place of the job's plan once an unbounded run has ended. */
  plan?: Plan;
  meter?: ShardMeter;
  /** In a paced run, the shard's first row is due at this time. */
  startMs?: number;
  timers?: Timers;
}

export async function createPipeline(job: TableJob): Promise<Pipeline> {
  const generator = generatorFor(job);
  const sinks = await createSinks(job, () => generator.batch);
  return { job, generator, writers: sinks.map((sink, n) => sink.writer(job.sinks[n].state)) };
}

/** `onProgress` may throw to stop the shard. */
export async function writeShard(
  { job, generator, writers }: Pipeline,
  shard: Shard,
  onProgress: (progress: Progress) => void,
  options: ShardOptions = {},
): Promise<SinkReceipt[]> {
  const { plan = job.plan, timers = REAL_TIMERS, startMs } = options;
  const { meter = new ShardMeter(writers.length, timers.wall(), timers) } = options;
  const pace = new Pace(job.clock, shard.firstRow, startMs, timers);
  const sinks = new ShardWriters();
  const report = (row: number): void => onProgress({ rows: row - shard.firstRow, bytes: sinks.bytes });
  // The loop has a function of its own, so that V8 need not optimise it again when the code around it changes course.
  const writeBatches = async (ranges: ReturnType<typeof batchRanges>): Promise<void> => {
    for (const { firstRow, endRow } of ranges) {
      const dueMs = await pace.waitFor(endRow - 1, {
        onIdle: (untilMs) => sinks.flush(firstRow, () => untilMs - timers.wall()),
        onWake: () => report(firstRow),
      });
      meter.noteBatch(firstRow, endRow, dueMs);
      await sinks.write(generator.fill(firstRow, endRow - firstRow));
      report(endRow);
    }
  };
  try {
    for (const [n, writer] of writers.entries()) sinks.add(await openMetered(writer, { shard, plan }, meter, n));
    const rows = { firstRow: Math.min(...sinks.resumeRows), endRow: shard.firstRow + shard.rows };
    await writeBatches(batchRanges(job, rows, generator.batchRows, sinks.resumeRows));
    return await sinks.commit();
  } catch (error) {
    await sinks.abort();
    throw error;
  }
}
