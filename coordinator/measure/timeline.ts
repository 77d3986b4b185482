import { Histogram } from '../../shared/measure/histogram.js';

const MAX_INTERVALS = 600;

/** Records a sink's latencies over time. Intervals are merged in pairs as a run goes on, so memory stays bounded. */
export class Timeline {
  seconds = 1;
  private intervals: (Histogram | undefined)[] = [];

  add(second: number, bucket: number, rows: number): void {
    while (second >= MAX_INTERVALS * this.seconds) this.coarsen();
    const position = Math.floor(second / this.seconds);
    this.intervals[position] ??= new Histogram();
    this.intervals[position].add(bucket, rows);
  }

  /** Returns one histogram for each interval. */
  get histograms(): Histogram[] {
    return Array.from(this.intervals, (each) => each ?? new Histogram());
  }

  private coarsen(): void {
    const all = this.histograms;
    this.intervals = all.flatMap((each, n) => (n % 2 === 0 ? [each.merge(all[n + 1] ?? new Histogram())] : []));
    this.seconds *= 2;
  }
}
