import type { SinkReceipt } from '../sinks/receipts.js';
import { Histogram } from './histogram.js';
import { type ShardMeasures, samplesOf } from './shard-meter.js';

export interface MeasuredOutcome {
  receipts: readonly SinkReceipt[];
  measures?: ShardMeasures;
  failure?: unknown;
}

export interface SinkTotals {
  rows: number;
  bytes: number;
  waitMs: number;
  latency: Histogram;
}

/** The sum of any number of shards' measures. */
export class Totals {
  storedShards = 0;
  failedShards = 0;
  retries = 0;
  pushbacks = 0;
  busyMs = 0;
  /** The keys are the sinks' names. */
  readonly sinks = new Map<string, SinkTotals>();

  add({ receipts, measures, failure }: MeasuredOutcome): void {
    this[failure ? 'failedShards' : 'storedShards']++;
    for (const key of ['retries', 'pushbacks', 'busyMs'] as const) this[key] += measures?.[key] ?? 0;
    for (const [position, { sink, rows, bytes }] of receipts.entries()) {
      if (!this.sinks.has(sink)) this.sinks.set(sink, { rows: 0, bytes: 0, waitMs: 0, latency: new Histogram() });
      const totals = this.sinks.get(sink)!;
      const own = measures?.sinks[position];
      totals.rows += rows;
      totals.bytes += bytes;
      totals.waitMs += own?.waitMs ?? 0;
      for (const [, bucket, count] of own ? samplesOf(own) : []) totals.latency.add(bucket, count);
    }
  }
}
