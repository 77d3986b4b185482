// Writes metrics in Prometheus's text format 0.0.4. prom-client is not used, as it cannot observe many rows at once.
import type { SinkTotals, Totals } from './totals.js';

export const METRICS_TYPE = 'text/plain; version=0.0.4; charset=utf-8';
const BOUNDS_MS = [1, 2.5, 5, 10, 25, 50, 100, 250, 500, 1000, 2500, 5000, 10_000, 30_000, 60_000];

export type Gauges = Record<string, [help: string, value: number]>;
type Sample = [labels: string, value: number, suffix?: string];

/** `process` keeps the coordinator's metric names apart from those of its workers, which count the same rows. */
export function metricsText(process: 'coordinator' | 'worker', totals: Totals, gauges: Gauges): string {
  const family = (name: string, type: string, help: string, samples: Sample[]): string[] => {
    const full = `rowmill_${process}_${name}`;
    const lines = samples.map(([labels, value, suffix = '']) => `${full}${suffix}${labels && `{${labels}}`} ${value}`);
    return [`# HELP ${full} ${help}`, `# TYPE ${full} ${type}`, ...lines];
  };
  const counter = (name: string, help: string, samples: Sample[]): string[] =>
    family(`${name}_total`, 'counter', help, samples);
  const sinks = [...totals.sinks].map(([name, own]) => [`sink=${JSON.stringify(name)}`, own] as const);
  const sinkCounter = (name: string, help: string, value: (own: SinkTotals) => number): string[] => {
    const samples = sinks.map(([label, own]): Sample => [label, value(own)]);
    return counter(name, help, samples);
  };
  const latencies = sinks.flatMap(([label, { latency }]): Sample[] => [
    ...BOUNDS_MS.map((ms): Sample => [`${label},le="${ms / 1000}"`, latency.rowsWithin(ms), '_bucket']),
    [`${label},le="+Inf"`, latency.count, '_bucket'],
    [label, latency.totalMs / 1000, '_sum'],
    [label, latency.count, '_count'],
  ]);
  const shards: Sample[] = [
    ['outcome="stored"', totals.storedShards],
    ['outcome="failed"', totals.failedShards],
  ];
  return `${[
    ...sinkCounter('rows', 'Rows of stored shards.', ({ rows }) => rows),
    ...sinkCounter('bytes', 'Bytes of stored shards.', ({ bytes }) => bytes),
    ...counter('shards', 'Attempts at shards that have ended.', shards),
    ...counter('retries', 'Calls to a sink that were made again.', [['', totals.retries]]),
    ...counter('pushbacks', 'Times that a sink said it was too busy.', [['', totals.pushbacks]]),
    ...counter('busy_seconds', 'Time that threads spent making rows.', [['', totals.busyMs / 1000]]),
    ...sinkCounter('wait_seconds', 'Time that threads waited for a sink.', ({ waitMs }) => waitMs / 1000),
    ...family('latency_seconds', 'histogram', "From when a row's write was due until the sink had it.", latencies),
    ...Object.entries(gauges).flatMap(([name, [help, value]]) => family(name, 'gauge', help, [['', value]])),
  ].join('\n')}\n`;
}
