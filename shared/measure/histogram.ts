// The buckets are HdrHistogram's for two significant digits of microseconds: each spans at most 1/128 of its values.

const SUB_BUCKET_BITS = 7;
const SUB_BUCKETS = 1 << SUB_BUCKET_BITS;
/** Longer latencies than this, about twelve days, share the last bucket. */
const MAX_MICROS = 2 ** 40;
/** Every bucket's number is below this. */
export const BUCKET_LIMIT = 8192;

export function bucketOf(ms: number): number {
  const micros = Math.min(Math.max(0, Math.round(1000 * ms)), MAX_MICROS);
  const highestBit = micros < 2 ** 32 ? 31 - Math.clz32(micros) : 63 - Math.clz32(micros / 2 ** 32);
  const shift = Math.max(0, highestBit - SUB_BUCKET_BITS);
  return shift * SUB_BUCKETS + Math.floor(micros / 2 ** shift);
}

/** Returns the highest value in a bucket, so that no percentile looks better than it was. */
function msOfBucket(bucket: number): number {
  const shift = Math.max(0, Math.floor(bucket / SUB_BUCKETS) - 1);
  return ((bucket - shift * SUB_BUCKETS + 1) * 2 ** shift - 1) / 1000;
}

/** Counts rows by their latency. Merging two histograms loses no precision. */
export class Histogram {
  count = 0;
  readonly buckets = new Map<number, number>();

  add(bucket: number, rows: number): void {
    this.buckets.set(bucket, (this.buckets.get(bucket) ?? 0) + rows);
    this.count += rows;
  }

  merge(other: Histogram): this {
    for (const [bucket, rows] of other.buckets) this.add(bucket, rows);
    return this;
  }

  /** Returns the latency in milliseconds at a percentile from 0 to 100, or 0 if there are no rows. */
  percentile(percent: number): number {
    const buckets = [...this.buckets.keys()].sort((a, b) => a - b);
    let left = (this.count * percent) / 100;
    return msOfBucket(buckets.find((bucket) => (left -= this.buckets.get(bucket)!) <= 1e-6) ?? buckets.at(-1) ?? 0);
  }

  get totalMs(): number {
    return [...this.buckets].reduce((sum, [bucket, rows]) => sum + rows * msOfBucket(bucket), 0);
  }

  rowsWithin(ms: number): number {
    return [...this.buckets].reduce((sum, [bucket, rows]) => (msOfBucket(bucket) <= ms ? sum + rows : sum), 0);
  }
}
