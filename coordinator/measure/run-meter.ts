import type { ShardReport } from '../../shared/cluster/queue.js';
import { UsageError } from '../../shared/errors.js';
import { dueMs } from '../../shared/generate/clock.js';
import type { Job } from '../../shared/job/job.js';
import type { Histogram } from '../../shared/measure/histogram.js';
import { samplesOf } from '../../shared/measure/shard-meter.js';
import { Totals } from '../../shared/measure/totals.js';
import type { Timers } from '../../shared/timers.js';
import { LimitSearch } from './limit-search.js';
import type { Measures, SinkReport } from './measures.js';
import { brokenThresholds, type Threshold } from './thresholds.js';
import { Timeline } from './timeline.js';
import { WorkerTally } from './worker-tally.js';

/** A paced run has kept up if it ends within this share of its length, or within a second. */
const KEPT_UP = { share: 0.02, leastMs: 1000 };

/** Merges the measures of a turn's shards, in memory that does not grow with them. */
export class RunMeter {
  readonly totals = new Totals();
  readonly search: LimitSearch | undefined;
  private readonly timelines = new Map<string, Timeline>();
  private readonly workers = new WorkerTally();
  private start = { originMs: 0, skippedMs: 0 };
  /** Unset while the turn goes on. */
  isComplete: boolean | undefined;
  private rows = 0;
  private ms = 0;
  private last = { index: -1, lagMs: 0, endRow: 0 };

  constructor(
    private readonly job: Job,
    private readonly timers: Timers,
    private readonly thresholds: readonly Threshold[] = [],
  ) {
    const stray = thresholds.find(({ sink }) => sink && !job.tables[0].sinks.some(({ name }) => name === sink));
    if (stray) throw new UsageError(`--fail-if: ${stray.text} names ${stray.sink}, which is no sink of this run.`);
    this.search = job.goal?.findsLimit ? new LimitSearch(job.clock.schedule!, thresholds) : undefined;
  }

  begin({ originMs, skippedMs }: RunMeter['start']): void {
    this.start = { originMs, skippedMs };
  }

  /** `isComplete` says whether every shard of the plan is stored. */
  end(isComplete: boolean): void {
    this.isComplete = isComplete;
  }

  /** How far a paced run's schedule has come. */
  get scheduleMs(): number {
    return this.start.originMs ? this.timers.wall() - this.start.originMs + this.start.skippedMs : 0;
  }

  /** For each failed attempt, and for the first that stores a shard. */
  add(report: ShardReport): void {
    const { order, worker, receipts, measures, failure, delivery = 1 } = report;
    const { index, firstRow, rows } = order.shard;
    this.totals.add(report);
    this.search?.add(report);
    const stored = failure ? {} : { shards: 1, rows, repeats: order.attempt - 1 + Math.max(0, delivery - 1) };
    this.workers.add(worker, { ...stored, retries: measures?.retries });
    if (failure) return;
    this.rows += rows;
    this.ms = this.timers.wall() - this.start.originMs;
    if (index > this.last.index && order.startMs)
      this.last = { index, lagMs: measures?.lagMs ?? 0, endRow: firstRow + rows };
    for (const [position, own] of measures?.sinks.entries() ?? []) {
      const { sink } = receipts[position];
      if (!this.timelines.has(sink)) this.timelines.set(sink, new Timeline());
      for (const sample of samplesOf(own)) this.timelines.get(sink)!.add(...sample);
    }
  }

  /** Nothing until a shard is stored. */
  measures(): Measures | undefined {
    const { totals, search, last } = this;
    if (totals.storedShards === 0) return undefined;
    const isPaced = last.index >= 0;
    // A paced run's last row has its share of time too.
    const ms = Math.max(1, this.ms, isPaced ? dueMs(this.job.clock, last.endRow) - this.start.skippedMs : 0);
    const rowsPerSecond = (1000 * this.rows) / ms;
    const keptUp = isPaced && !search?.failed && last.lagMs <= Math.max(KEPT_UP.leastMs, KEPT_UP.share * ms);
    return {
      seconds: rounded(ms / 1000),
      skippedSeconds: this.start.skippedMs / 1000,
      rowsPerSecond: rounded(rowsPerSecond),
      retries: totals.retries,
      pushbacks: totals.pushbacks,
      lagMs: isPaced ? rounded(last.lagMs) : undefined,
      limit: keptUp ? 'rate' : limitOf(search?.failed ?? totals),
      busyMs: rounded(totals.busyMs),
      sinks: [...totals.sinks].map(([name, { waitMs, latency }]) => this.sinkReport(name, waitMs, latency)),
      workers: this.workers.reports,
      search: search?.report,
      broken: search ? [] : brokenThresholds(this.thresholds, totals, rowsPerSecond),
    };
  }

  private sinkReport(name: string, waitMs: number, latency: Histogram): SinkReport {
    const { seconds, histograms } = this.timelines.get(name) ?? new Timeline();
    const [p50, p90, p99, p999, max] = [50, 90, 99, 99.9, 100].map((percent) => latency.percentile(percent));
    return {
      name,
      waitMs: rounded(waitMs),
      latency: { p50, p90, p99, p999, max },
      intervalSeconds: seconds,
      intervals: histograms.map((each) => [each.count, each.percentile(50), each.percentile(99), each.percentile(100)]),
    };
  }
}

/** Whichever took more of the threads' time: making rows, or waiting for the sinks. */
function limitOf({ sinks, busyMs }: Totals): string {
  const waits = [...sinks].sort(([, a], [, b]) => b.waitMs - a.waitMs);
  return waits.reduce((sum, [, { waitMs }]) => sum + waitMs, 0) > busyMs ? waits[0][0] : 'generator';
}

function rounded(value: number): number {
  return Math.round(1000 * value) / 1000;
}
