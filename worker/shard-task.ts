import { setImmediate as yieldToEvents } from 'node:timers/promises';
import type { Generator } from '../shared/generate/generator.js';
import type { TableJob } from '../shared/job/job.js';
import { iterationAt, type Shard } from '../shared/job/plan.js';
import { generatorFor } from '../shared/job/resources.js';
import { ShardMeter } from '../shared/measure/shard-meter.js';
import type { Progress } from '../shared/queue/queue.js';
import { createSinks } from '../shared/sinks/index.js';
import { type ShardWriter, type Sink, type SinkReceipt } from '../shared/sinks/sink.js';
import { sumOf } from '../shared/util/sum.js';
import { REAL_TIMERS, type Timers } from '../shared/util/timers.js';
import { Pace } from './pace.js';

/** Native codecs free their buffers only when the event loop turns, which a thread that never waits would prevent. */
const BATCHES_PER_YIELD = 16;

/** A job, compiled for one thread. */
export interface Pipeline {
  job: TableJob;
  generator: Generator;
  sinks: Sink[];
}

export interface Timing {
  meter?: ShardMeter;
  /** In a paced run: when the shard's first row is due. */
  startMs?: number;
  timers?: Timers;
}

export async function createPipeline(job: TableJob): Promise<Pipeline> {
  const generator = generatorFor(job);
  return { job, generator, sinks: await createSinks(job, () => generator.batch) };
}

/** Generates each batch once and hands it to every sink. `onProgress` may throw to stop the shard. */
export async function writeShard(
  { job, generator, sinks }: Pipeline,
  shard: Shard,
  onProgress: (progress: Progress) => void,
  { timers = REAL_TIMERS, meter = new ShardMeter(sinks.length, timers.wall(), timers), startMs }: Timing = {},
): Promise<SinkReceipt[]> {
  const writers: ShardWriter[] = [];
  try {
    for (const [n, sink] of sinks.entries())
      writers.push(await meter.waitingFor(n, () => sink.openShard(shard, (...rows) => meter.noteStored(n, ...rows))));
    const starts = writers.map(({ nextRow }) => nextRow);
    const end = shard.firstRow + shard.rows;
    const pace = new Pace(job.clock, shard.firstRow, startMs, timers);
    let [row, lastStart, iterationEnd] = [Math.min(...starts), end, 0];
    const tellProgress = (): void =>
      onProgress({ rows: row - shard.firstRow, bytes: sumOf(writers, ({ bytes }) => bytes) });
    for (let batches = 0; row < end; ) {
      if (row >= iterationEnd) iterationEnd = iterationAt(job.plan, row).end;
      const laterStarts = starts.filter((start) => start > row);
      const stop = pace.batchEnd(row, Math.min(row + generator.batchRows, end, iterationEnd, ...laterStarts));
      const dueMs = pace.dueMs(stop - 1);
      if (dueMs > timers.wall()) {
        for (const [n, writer] of writers.entries())
          if (writer.flush && starts[n] < row) await meter.waitingFor(n, () => writer.flush!(dueMs - timers.wall()));
        await pace.until(dueMs, tellProgress);
      } else if (++batches % BATCHES_PER_YIELD === 0) await yieldToEvents();
      meter.noteBatch(row, stop, dueMs);
      generator.fill(row, stop - row);
      for (const [n, writer] of writers.entries()) {
        if (starts[n] > row) continue;
        await meter.waitingFor(n, () => writer.write());
        if (!writer.flush && stop < end) meter.noteStored(n, row, stop);
      }
      [lastStart, row] = [row, stop];
      tellProgress();
    }
    const receipts: SinkReceipt[] = [];
    for (const [n, writer] of writers.entries()) {
      receipts.push(await meter.waitingFor(n, () => writer.commit()));
      // So the time to close and publish a file is in its last batch's.
      if (!writer.flush) meter.noteStored(n, Math.max(lastStart, starts[n]), end);
    }
    return receipts;
  } catch (error) {
    await Promise.allSettled(writers.map((writer) => writer.abort()));
    throw error;
  }
}
