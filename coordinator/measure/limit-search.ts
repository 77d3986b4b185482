import { rowsOfStage, type Stage } from '../../shared/generate/clock.js';
import type { Job } from '../../shared/job/job.js';
import { Totals } from '../../shared/measure/totals.js';
import type { ShardReport } from '../../shared/queue/queue.js';
import { formatLatency } from '../../shared/util/units.js';
import type { SearchReport } from './measures.js';
import { searchSteps } from './schedule.js';
import { brokenThresholds, type Threshold } from './thresholds.js';

/** A step has fallen behind if its lag grows by more than this share of its length, and by more than noise. */
const BEHIND = { share: 0.05, minMs: 250 };

interface PendingStep {
  totals: Totals;
  rows: number;
  /** These are the lags of the step's lowest-numbered and highest-numbered shards so far. */
  first?: { index: number; lagMs: number };
  last?: { index: number; lagMs: number };
}

/**
 * Whether a run searches for the highest rate that holds. Its stop condition says so only while it is unbounded, so a
 * repeated or resumed run is recognised by its schedule, whose steps rise to a rate that no other run asks for.
 */
export function isLimitSearch({
  stopCondition,
  clock: { schedule = [] },
}: Pick<Job, 'stopCondition' | 'clock'>): boolean {
  if (stopCondition?.findsLimit) return true;
  const [first] = schedule;
  if (schedule.length < 3 || !(first.from > 0)) return false;
  const steps = searchSteps(first);
  // The recorded rates are rounded to three digits, so the steps that are made again differ a little.
  const matches = ({ from, to, ms }: Stage, n: number): boolean =>
    from === to && ms === first.ms && (n === steps.length || Math.abs(from / steps[n].from - 1) < 0.02);
  return Math.abs(schedule.length - steps.length) <= 1 && schedule.every(matches);
}

/** Judges each step of a rising schedule once all its shards are stored, until one does not hold. */
export class LimitSearch {
  readonly report: SearchReport = { steps: [] };
  /** These are the measures of the step that did not hold. */
  failed: Totals | undefined;
  private readonly ends: number[] = [];
  private readonly pending = new Map<number, PendingStep>();
  private lagMs: number | undefined;

  constructor(
    private readonly schedule: readonly Stage[],
    private readonly thresholds: readonly Threshold[],
  ) {
    for (const stage of schedule) this.ends.push((this.ends.at(-1) ?? 0) + rowsOfStage(stage));
  }

  get isOver(): boolean {
    return this.failed !== undefined || this.report.steps.length === this.schedule.length;
  }

  add(report: ShardReport): void {
    const { index, firstRow, rows } = report.task.shard;
    const step = this.stepAt(this.ends.findIndex((end) => firstRow < end));
    const lag = { index, lagMs: report.measures?.lagMs ?? 0 };
    step.totals.add(report);
    if (report.failure) return;
    step.rows += rows;
    if (index < (step.first?.index ?? Number.POSITIVE_INFINITY)) step.first = lag;
    if (index > (step.last?.index ?? -1)) step.last = lag;
    for (let n = this.report.steps.length; !this.isOver && this.stepAt(n).rows >= rowsOfStage(this.schedule[n]); n++)
      this.judge(n);
  }

  private stepAt(position: number): PendingStep {
    if (!this.pending.has(position)) this.pending.set(position, { totals: new Totals(), rows: 0 });
    return this.pending.get(position)!;
  }

  private judge(position: number): void {
    const { from: rate, ms } = this.schedule[position];
    const { totals, first, last } = this.stepAt(position);
    const lagMs = last?.lagMs ?? 0;
    const growth = lagMs - (this.lagMs ?? first?.lagMs ?? 0);
    const isBehind = growth > Math.max(BEHIND.minMs, BEHIND.share * ms);
    const [failure] = isBehind
      ? [`it fell ${formatLatency(growth)} behind`]
      : brokenThresholds(this.thresholds, totals, rate);
    const p99 = Math.max(0, ...[...totals.sinks.values()].map(({ latency }) => latency.percentile(99)));
    this.report.steps.push({ rate, p99, failure });
    if (failure) this.failed = totals;
    else this.report.highestHeld = rate;
    this.lagMs = lagMs;
    this.pending.delete(position);
  }
}
