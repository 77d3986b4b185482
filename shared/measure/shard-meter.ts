import { THREAD_COUNTS, waitedMs } from '../util/thread-counts.js';
import type { Timers } from '../util/timers.js';
import { BUCKET_LIMIT, bucketOf } from './histogram.js';

/** The measurements of one attempt at a shard. */
export interface ShardMeasures {
  /** The thread spent this long generating and encoding rows. */
  busyMs: number;
  retries: number;
  pushbacks: number;
  /** In a paced run, this is the time from when the last row was due until the shard was stored. */
  lagMs: number;
  sinks: SinkMeasures[];
}

export interface SinkMeasures {
  /** The thread waited this long for the sink, with nothing else to do. */
  waitMs: number;
  /** Each sample is three numbers: the second of the epoch, the latency bucket, and how many rows were stored. */
  samples: number[];
}

export function* samplesOf({ samples }: SinkMeasures): Generator<[second: number, bucket: number, rows: number]> {
  for (let at = 0; at + 3 <= samples.length; at += 3) yield [samples[at], samples[at + 1], samples[at + 2]];
}

/** Times each batch from when it was due until each sink has stored it. Times come from `Timers.wall`. */
export class ShardMeter {
  private readonly batches: { firstRow: number; endRow: number; dueMs: number }[] = [];
  private readonly sinks: { waitMs: number; samples: Map<number, number> }[];
  private readonly before = { ...THREAD_COUNTS, waitedMs: waitedMs(), ms: performance.now() };

  /** `originMs` is the start of the epoch's first second. */
  constructor(
    sinks: number,
    private readonly originMs: number,
    private readonly timers: Timers,
  ) {
    this.sinks = Array.from({ length: sinks }, () => ({ waitMs: 0, samples: new Map() }));
  }

  noteBatch(firstRow: number, endRow: number, dueMs: number): void {
    this.batches.push({ firstRow, endRow, dueMs });
  }

  /** Records that a sink has stored `rows` of the rows in the range. They are assumed to be spread evenly over it. */
  noteStored(sink: number, firstRow: number, endRow: number, rows = endRow - firstRow): void {
    const { batches } = this;
    const { samples } = this.sinks[sink];
    const now = this.timers.wall();
    const second = Math.max(0, Math.floor((now - this.originMs) / 1000));
    const rowsBelow = (row: number): number => Math.round((rows * (row - firstRow)) / (endRow - firstRow));
    for (let n = batches.length - 1; n >= 0 && batches[n].endRow > firstRow; n--) {
      const batch = batches[n];
      const share = rowsBelow(Math.min(endRow, batch.endRow)) - rowsBelow(Math.max(firstRow, batch.firstRow));
      const key = second * BUCKET_LIMIT + bucketOf(now - batch.dueMs);
      if (share > 0) samples.set(key, (samples.get(key) ?? 0) + share);
    }
  }

  async waitingFor<T>(sink: number, call: () => Promise<T>): Promise<T> {
    const start = waitedMs();
    try {
      return await call();
    } finally {
      this.sinks[sink].waitMs += waitedMs() - start;
    }
  }

  measures(): ShardMeasures {
    const { before, batches, timers } = this;
    return {
      busyMs: Math.max(0, performance.now() - before.ms - (waitedMs() - before.waitedMs)),
      retries: THREAD_COUNTS.retries - before.retries,
      pushbacks: THREAD_COUNTS.pushbacks - before.pushbacks,
      lagMs: batches.length > 0 ? timers.wall() - batches.at(-1)!.dueMs : 0,
      sinks: this.sinks.map(({ waitMs, samples }) => ({
        waitMs,
        samples: [...samples].flatMap(([key, rows]) => [Math.floor(key / BUCKET_LIMIT), key % BUCKET_LIMIT, rows]),
      })),
    };
  }
}
