// Parses the thresholds of `--fail-if`, and judges a run's measures against them.
import type { Histogram } from '../../shared/measure/histogram.js';
import type { Totals } from '../../shared/measure/totals.js';
import { parseDuration } from '../../shared/model/dates.js';
import { Invalid, quoted } from '../../shared/util/problems.js';
import { formatCount, formatLatency } from '../../shared/util/units.js';
import { parseRowRate } from './amounts.js';
import type { Measures } from './measures.js';

export interface Threshold {
  text: string;
  /** If no sink is named, a latency threshold applies to every sink. */
  sink?: string;
  metric: string;
  operator: keyof typeof OPERATORS;
  bound: number;
}

const OPERATORS = {
  '>=': (a: number, b: number) => a >= b,
  '<=': (a: number, b: number) => a <= b,
  '>': (a: number, b: number) => a > b,
  '<': (a: number, b: number) => a < b,
};
const SHAPE = /^(?:(?:([a-z][\w-]*)\.)?(p\d{1,2}(?:\.\d+)?|max|mean)|(rate|retries|pushbacks))([<>]=?)(.+)$/;

/** Parses a threshold such as `kafka.p99>200ms`, or throws `Invalid`. */
export function parseThreshold(given: string): Threshold {
  const text = given.replace(/\s/g, '');
  const [, sink, latency, count, operator, amount] = SHAPE.exec(text) ?? [];
  const bound = latency ? parseDuration(amount) : count ? parseRowRate(amount) : undefined;
  if (bound !== undefined)
    return { text, sink, metric: latency ?? count, operator: operator as Threshold['operator'], bound };
  throw new Invalid(
    `${quoted(given)} is not a threshold. Write p99>200ms, kafka.max>2s, mean>50ms, rate<100k, retries>0 or pushbacks>10, in quotes.`,
  );
}

/** A sentence for each threshold and sink, as in "p99>200ms: for kafka it is 1.8 s". */
export interface Judgement {
  broken: string[];
  passed: string[];
}

/** This ends the sentence for a newly added threshold that asks for a latency which the manifest lacks. */
export const NOT_RECORDED = 'it was not recorded, so it cannot pass';

/** The figures that thresholds are compared with. A latency is undefined if it was not recorded. */
interface Figures {
  counts: Record<string, number | undefined>;
  sinks: { name: string; latencyMs: (metric: string) => number | undefined }[];
}

export function judgeTotals(thresholds: readonly Threshold[], totals: Totals, rate: number): Judgement {
  return judge(thresholds, {
    counts: { rate, retries: totals.retries, pushbacks: totals.pushbacks },
    sinks: [...totals.sinks].map(([name, { latency }]) => ({
      name,
      latencyMs: (metric) => latencyOf(latency, metric),
    })),
  });
}

export function brokenThresholds(thresholds: readonly Threshold[], totals: Totals, rate: number): string[] {
  return judgeTotals(thresholds, totals, rate).broken;
}

/** Judges an earlier epoch. A threshold judged then keeps its outcome; a new one is tested on recorded figures. */
export function judgeRecorded(thresholds: readonly Threshold[], measures: Measures): Judgement {
  const { rowsPerSecond: rate, retries, pushbacks, broken, passed = [] } = measures;
  const wasJudged = new Set([...broken, ...passed].map(thresholdIn));
  const isInForce = (sentence: string): boolean => thresholds.some(({ text }) => text === thresholdIn(sentence));
  const sinks = measures.sinks.map(({ name, latency: { p50, p90, p99, p999, max } }) => {
    const recorded: Record<string, number | undefined> = { p50, p90, p99, 'p99.9': p999, max };
    return { name, latencyMs: (metric: string) => recorded[metric] };
  });
  const added = judge(
    thresholds.filter(({ text }) => !wasJudged.has(text)),
    { counts: { rate, retries, pushbacks }, sinks },
  );
  return {
    broken: [...broken.filter(isInForce), ...added.broken],
    passed: [...passed.filter(isInForce), ...added.passed],
  };
}

/** Returns the text of the threshold that a sentence of a `Judgement` is about. */
export function thresholdIn(sentence: string): string {
  return sentence.split(': ')[0];
}

function judge(thresholds: readonly Threshold[], { counts, sinks }: Figures): Judgement {
  const judgement: Judgement = { broken: [], passed: [] };
  for (const { text, sink, metric, operator, bound } of thresholds) {
    const note = (value: number, finding: string): void =>
      void judgement[OPERATORS[operator](value, bound) ? 'broken' : 'passed'].push(`${text}: ${finding}`);
    const count = counts[metric];
    if (count !== undefined) {
      // Rounding must not make a rate look equal to a bound that it misses.
      note(count, `it is ${count < 10 || Math.round(count) === bound ? count : formatCount(Math.round(count))}`);
      continue;
    }
    for (const { name, latencyMs } of sinks.filter((each) => (sink ?? each.name) === each.name)) {
      const ms = latencyMs(metric);
      if (ms === undefined) judgement.broken.push(`${text}: for ${name} ${NOT_RECORDED}`);
      else note(ms, `for ${name} it is ${formatLatency(ms)}`);
    }
  }
  return judgement;
}

function latencyOf(latency: Histogram, metric: string): number {
  if (metric === 'mean') return latency.totalMs / Math.max(1, latency.count);
  return latency.percentile(metric === 'max' ? 100 : Number(metric.slice(1)));
}
