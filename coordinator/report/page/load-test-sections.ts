// Builds the part of the page that shows speed, latency and thresholds.
import { firstRowDue } from '../../../shared/generate/clock.js';
import type { Job } from '../../../shared/job/job.js';
import { formatCompact, formatCount, formatLatency } from '../../../shared/util/units.js';
import type { Measures, SearchReport, SinkReport } from '../../measure/measures.js';
import { thresholdIn } from '../../measure/thresholds.js';
import { chart, type Point, type Series } from './chart.js';
import { html, type Markup, table } from './html.js';
import type { ReportedRun } from './reported-run.js';

const LOOKS = 5;

/** Shows throughput and latency, over time and in all. `settledSeconds` is given while later seconds are still filling. */
export function loadTestSections(job: Job, measures: Measures, settledSeconds?: number): Markup {
  const { sinks, search } = measures;
  const seconds = Math.max(measures.seconds, settledSeconds ?? 0);
  const stored = sinks.map(
    (sink, n): Series => ({ label: sink.name, look: `s${n % LOOKS}`, points: ratesOf(sink, seconds, settledSeconds) }),
  );
  const series = [...stored, ...(job.clock.schedule ? [targetOf(job, measures, seconds)] : [])];
  const percentiles = sinks.map(({ name, latency: { p50, p90, p99, p999, max } }) => [
    name,
    ...[p50, p90, p99, p999, max].map(formatLatency),
  ]);
  return html`<div class="cards charts">
${chart({ title: 'Rows stored each second', series, seconds, isLogarithmic: false, format: (rows) => formatCompact(rows).replace(/\.0+ /, ' ') })}
${sinks.map((sink) => latencyChart(sink, seconds))}
</div>
${table(['Latency', 'p50', 'p90', 'p99', 'p99.9', 'max'], percentiles)}
${search && search.steps.length > 0 && searchSection(search)}`;
}

/** Rounds a time down to whole intervals, unless it is shorter than one. */
function spansIn(seconds: number, { intervalSeconds }: SinkReport): Pick<Point, 'start' | 'end'>[] {
  return Array.from({ length: Math.max(1, Math.floor(seconds / intervalSeconds)) }, (_, n) => ({
    start: n * intervalSeconds,
    end: Math.min(seconds, (n + 1) * intervalSeconds),
  }));
}

/** An interval with no record had no rows, as in a stall. */
function ratesOf(sink: SinkReport, seconds: number, settledSeconds: number | undefined): Point[] {
  const { intervals, intervalSeconds } = sink;
  const isLive = settledSeconds !== undefined;
  if (isLive && settledSeconds < intervalSeconds) return [];
  const spans = spansIn(settledSeconds ?? seconds, sink);
  return spans.map(({ start, end }, n) => {
    // The end of a run is too short for a rate of its own, so it joins the interval before it.
    const takesRest = !isLive && n === spans.length - 1;
    const rows = intervals.slice(n, takesRest ? undefined : n + 1).reduce((sum, [count]) => sum + count, 0);
    const until = takesRest ? seconds : end;
    return { start, end: until, value: rows / (until - start) };
  });
}

function targetOf({ clock, tables }: Job, { sinks: [sink], skippedSeconds }: Measures, seconds: number): Series {
  const dueBy = (second: number): number =>
    firstRowDue(clock, 1000 * (skippedSeconds + second), 0, tables[0].plan.rows);
  const points = spansIn(seconds, sink).map(({ start, end }) => ({
    start,
    end,
    value: (dueBy(end) - dueBy(start)) / (end - start),
  }));
  return { label: 'target', look: 'target', points };
}

function latencyChart({ name, intervals, intervalSeconds }: SinkReport, seconds: number): Markup {
  const series = ['p50', 'p99', 'max'].map(
    (label, n): Series => ({
      label,
      look: `s${n}`,
      points: intervals.map(([rows, ...ms], position) => ({
        start: Math.min(seconds, position * intervalSeconds),
        end: Math.min(seconds, (position + 1) * intervalSeconds),
        value: rows > 0 ? ms[n] : undefined,
      })),
    }),
  );
  const format = (ms: number): string => (ms < 1000 ? `${Number(ms.toPrecision(1))} ms` : `${ms / 1000} s`);
  return chart({ title: `Latency of ${name}`, series, seconds, isLogarithmic: true, format });
}

function searchSection(search: SearchReport): Markup {
  const rows = search.steps.map(({ rate, p99, failure }) => [
    `${formatCount(rate)} rows/s`,
    formatLatency(p99),
    failure ?? 'held',
  ]);
  return html`<h2>The search for the limit</h2>${table(['Rate', 'p99', 'Outcome'], rows)}`;
}

/** Lists every threshold, whether it broke, passed or has not been judged. */
export function thresholdsSection({ measures, test, verdict }: ReportedRun): Markup {
  const { broken = [], passed = [] } = measures ?? {};
  const isOver = verdict.status !== 'running' && measures?.ending !== 'incomplete';
  const rowOf = (sentence: string, outcome: string): string[] => {
    const text = thresholdIn(sentence);
    return [text, outcome, sentence.slice(`${text}: `.length)];
  };
  const judged = [
    ...broken.map((sentence) => rowOf(sentence, isOver ? 'broke' : 'broken so far')),
    ...passed.map((sentence) => rowOf(sentence, isOver ? 'passed' : 'passed so far')),
  ];
  const others = test.thresholds
    .filter((text) => !judged.some(([own]) => own === text))
    .map((text) => [text, test.isSearch ? 'judges each step' : 'not judged', '']);
  const rows = [...judged, ...others];
  return html`${rows.length > 0 && html`<h2>Thresholds</h2>${table(['Fails if', 'Outcome', 'Measured'], rows)}`}`;
}
