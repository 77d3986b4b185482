import { dueMs } from '../../shared/generate/clock.js';
import type { Job } from '../../shared/job/job.js';
import { ShardSet } from '../../shared/job/shard-set.js';
import type { Histogram } from '../../shared/measure/histogram.js';
import { samplesOf } from '../../shared/measure/shard-meter.js';
import { Totals } from '../../shared/measure/totals.js';
import type { Progress, ShardReport } from '../../shared/queue/queue.js';
import { UsageError } from '../../shared/util/errors.js';
import { sumOf } from '../../shared/util/sum.js';
import type { Timers } from '../../shared/util/timers.js';
import { Activity } from './activity.js';
import { earlierJudgedAgain, withEarlierFailures } from './earlier-epochs.js';
import { isLimitSearch, LimitSearch } from './limit-search.js';
import { type Ending, type LoadTest, type Measures, type SinkReport, UNKNOWN_LIMIT } from './measures.js';
import { judgeTotals, type Threshold } from './thresholds.js';
import { Timeline } from './timeline.js';
import { WorkerTally } from './worker-tally.js';

/** A paced run has kept up if it ends within this share of its length, or within a second. */
const KEPT_UP = { share: 0.02, leastMs: 1000 };

/** Merges the measures of an epoch's shards, in memory that does not grow with them. */
export class RunMeter {
  readonly totals = new Totals();
  readonly search: LimitSearch | undefined;
  readonly activity = new Activity();
  /** This epoch has stored these shards. */
  readonly shards = new ShardSet();
  /** Earlier epochs stored this much, and this one keeps it. */
  kept: Progress = { rows: 0, bytes: 0 };
  private readonly timelines = new Map<string, Timeline>();
  private readonly workers = new WorkerTally();
  /** In a run that goes on until it is stopped, this is the most rows that its model allows. */
  private readonly rowsUnlessStopped: number | undefined;
  private start = { originMs: 0, skippedMs: 0 };
  /** This is unset while the epoch goes on. */
  private ending: Ending | undefined;
  private rows = 0;
  private ms = 0;
  private settled = 0;
  private last = { index: -1, lagMs: 0, endRow: 0 };

  /** In a resumed run, `earlier` has the measures of the last epoch that stored a shard. */
  constructor(
    /** The epoch replaces this as an unbounded run advances. */
    public job: Job,
    private readonly timers: Timers,
    private readonly thresholds: readonly Threshold[] = [],
    private readonly earlier?: Measures,
  ) {
    const { stopCondition, tables, clock } = job;
    const stray = thresholds.find(({ sink }) => sink && !tables[0].sinks.some(({ name }) => name === sink));
    if (stray) throw new UsageError(`--fail-if: ${stray.text} names ${stray.sink}, which is no sink of this run.`);
    this.search = isLimitSearch(job) ? new LimitSearch(clock.schedule!, thresholds) : undefined;
    this.rowsUnlessStopped =
      stopCondition && stopCondition.ms === undefined && !stopCondition.size ? tables[0].plan.rows : undefined;
  }

  begin({ originMs, skippedMs }: RunMeter['start']): void {
    this.start = { originMs, skippedMs };
  }

  /** `isComplete` says whether every shard of the plan is stored. */
  end(isComplete: boolean): void {
    const wasStopped = this.job.tables[0].plan.rows < (this.rowsUnlessStopped ?? 0) && !this.search?.isOver;
    if (isComplete) this.ending = wasStopped ? 'stopped' : 'complete';
    else this.ending = 'incomplete';
  }

  get test(): LoadTest {
    return { thresholds: this.thresholds.map(({ text }) => text), isSearch: this.search !== undefined };
  }

  /** Says how far a paced run's schedule has come. */
  get scheduleMs(): number {
    return this.start.originMs ? this.elapsedMs + this.start.skippedMs : 0;
  }

  /** Counts the rows and bytes of every stored shard, the kept ones included. */
  get stored(): Progress {
    const bytes = sumOf([...this.totals.sinks.values()], (sink) => sink.bytes);
    return { rows: this.kept.rows + this.rows, bytes: this.kept.bytes + bytes };
  }

  /** A shard's rows are counted when it ends, so the timeline is still filling after this second. */
  get settledSeconds(): number {
    return this.settled;
  }

  private get elapsedMs(): number {
    return this.timers.wall() - this.start.originMs;
  }

  /** Takes the run's progress, the shards under way included, for as long as shards are dispatched. */
  noteProgress({ rows }: Progress): void {
    const { activity } = this;
    activity.add(this.elapsedMs, rows);
    if (activity.isIdle) this.settled = Math.max(this.settled, activity.latestMs / 1000);
  }

  /** Takes each failed attempt, and the first that stores a shard. */
  add(report: ShardReport): void {
    const { task, worker, receipts, measures, failure, delivery = 1 } = report;
    const { index, firstRow, rows } = task.shard;
    this.totals.add(report);
    this.search?.add(report);
    const stored = failure ? {} : { shards: 1, rows, repeats: task.attempt - 1 + Math.max(0, delivery - 1) };
    this.workers.add(worker, { ...stored, retries: measures?.retries });
    if (failure) return;
    this.shards.add(index);
    this.rows += rows;
    this.ms = this.elapsedMs;
    if (index > this.last.index && task.startMs)
      this.last = { index, lagMs: measures?.lagMs ?? 0, endRow: firstRow + rows };
    let firstSecond = this.ms / 1000;
    for (const [position, own] of measures?.sinks.entries() ?? []) {
      const { sink } = receipts[position];
      if (!this.timelines.has(sink)) this.timelines.set(sink, new Timeline());
      for (const sample of samplesOf(own)) {
        this.timelines.get(sink)!.add(...sample);
        firstSecond = Math.min(firstSecond, sample[0]);
      }
    }
    this.settled = Math.max(this.settled, firstSecond);
  }

  /**
   * Gives undefined until a shard is stored. An epoch that ends without storing one keeps the earlier epoch's measures.
   */
  measures(): Measures | undefined {
    const { earlier, thresholds } = this;
    if (this.totals.storedShards === 0) return this.ending && earlier && earlierJudgedAgain(earlier, thresholds);
    return earlier ? withEarlierFailures(this.ownMeasures(), earlier, thresholds) : this.ownMeasures();
  }

  private ownMeasures(): Measures {
    const { totals, search, last, ending, rows, kept, activity } = this;
    const isPaced = last.index >= 0;
    const isWhole = ending === 'complete' || ending === 'stopped';
    // A paced run's last row has its share of time too.
    const scheduledMs = isPaced ? dueMs(this.job.clock, last.endRow) - this.start.skippedMs : 0;
    const ms = isWhole
      ? Math.max(1, this.ms, scheduledMs)
      : Math.max(1, this.ms, activity.isIdle ? activity.latestMs : Math.min(scheduledMs, this.elapsedMs));
    const rowsPerSecond = rounded((1000 * rows) / ms);
    // An earlier shard, such as a dead worker's, may be stored long after the plan's last.
    const lagMs = Math.max(last.lagMs, this.ms - scheduledMs);
    const keptUp = isPaced && !search?.failed && lagMs <= Math.max(KEPT_UP.leastMs, KEPT_UP.share * ms);
    // The shards that a stall holds up have not reported what they waited for.
    const isUnknown = !isWhole && !search?.failed && (keptUp || activity.isIdle);
    const knownLimit = keptUp ? 'rate' : limitOf(search?.failed ?? totals);
    return {
      ending,
      rows,
      keptRows: kept.rows,
      shards: kept.rows > 0 ? this.shards.toString() : undefined,
      seconds: rounded(ms / 1000),
      skippedSeconds: this.start.skippedMs / 1000,
      rowsPerSecond,
      retries: totals.retries,
      pushbacks: totals.pushbacks,
      lagMs: isPaced ? rounded(lagMs) : undefined,
      limit: isUnknown ? UNKNOWN_LIMIT : knownLimit,
      busyMs: rounded(totals.busyMs),
      sinks: [...totals.sinks].map(([name, { waitMs, latency }]) => this.sinkReport(name, waitMs, latency)),
      workers: this.workers.reports,
      search: search?.report,
      ...judgeTotals(search ? [] : this.thresholds, totals, rowsPerSecond),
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

/** Names what took more of the threads' time: generating rows, or waiting for the sinks. */
function limitOf({ sinks, busyMs }: Totals): string {
  const waits = [...sinks].sort(([, a], [, b]) => b.waitMs - a.waitMs);
  return waits.reduce((sum, [, { waitMs }]) => sum + waitMs, 0) > busyMs ? waits[0][0] : 'generator';
}

function rounded(value: number): number {
  return Math.round(1000 * value) / 1000;
}
