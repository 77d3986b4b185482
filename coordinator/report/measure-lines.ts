// Builds the sentences that say how a load test went. The terminal and the page share them.
import { sumOf } from '../../shared/util/sum.js';
import { counted, formatLatency, formatRate, formatSeconds, formatShare } from '../../shared/util/units.js';
import { type LoadTest, type Measures, measuredRows, type SearchReport, UNKNOWN_LIMIT } from '../measure/measures.js';
import type { Verdict } from '../run/verify.js';

/** Says how the run stands now, which may be later than the epoch that was measured. */
export interface Standing {
  status: Verdict['status'];
  storedRows?: number;
}

const LONGEST_SHARD_LIST = 60;

/** Gives the part of a load test's summary that says how it went. */
export function measureLines(measures: Measures, standing: Standing): string[] {
  const { sinks, retries, pushbacks, search, passed = [] } = measures;
  const counts = `${retries === 1 ? '1 retry' : `${retries} retries`}, ${counted(pushbacks, 'pushback')}.`;
  return [
    coverageSentence(measures, standing),
    ...sinks.map(({ name, latency: { p50, p99, p999, max } }) => {
      const figures = Object.entries({ p50, p99, 'p99.9': p999, max }).map(
        ([label, ms]) => `${label} ${formatLatency(ms)}`,
      );
      return `Latency of ${name}: ${figures.join(', ')}`;
    }),
    `${limitSentence(measures, standing)} ${counts}`.trimStart(),
    search && searchSentence(search),
    ...passed.map((each) => `${measures.ending === 'incomplete' ? 'Passed so far' : 'Passed'}: the threshold ${each}`),
    ...measures.broken.map((broken) => `error: the threshold ${broken}`),
  ].filter((line) => line !== undefined);
}

/** Says which rows the figures describe, if those are not all the rows that are stored. */
export function coverageSentence(measures: Measures, { status, storedRows }: Standing): string | undefined {
  const { keptRows, shards, seconds, rowsPerSecond } = measures;
  const rows = measuredRows(measures);
  if (storedRows === undefined || storedRows === rows) return undefined;
  const others = storedRows - rows;
  const list =
    shards && shards.length <= LONGEST_SHARD_LIST && ` (${/\D/.test(shards) ? 'shards' : 'shard'} ${shards})`;
  const figures = `The speed and latency are those of ${counted(rows, 'row')}${list || ''}, written in ${formatSeconds(seconds)} at ${formatRate(rowsPerSecond)}.`;
  if (others < 0) return `${figures} Some of them have been lost since.`;
  // An epoch that is killed stores shards but leaves no measures.
  const wereKept = keptRows === undefined ? status !== 'running' : keptRows === others;
  const fate = wereKept ? 'kept from before the run was resumed' : 'not measured';
  return `${figures} The other ${counted(others, 'row')} ${others === 1 ? 'was' : 'were'} ${fate}.`;
}

/** Says how the writing ended, and what held it back. It is empty where a search's own sentence says all. */
export function limitSentence(measures: Measures, { status }: Standing): string {
  const { limit, lagMs, busyMs, sinks, rowsPerSecond, search, ending } = measures;
  const rate = formatRate(rowsPerSecond);
  const who = limit === 'generator' ? 'The generator' : `The sink ${limit}`;
  const hasLimit = limit !== 'rate' && limit !== UNKNOWN_LIMIT;
  if (search) return hasLimit && search.steps.at(-1)?.failure ? `${who} was the limit.` : '';
  if (limit === UNKNOWN_LIMIT) return `The writing was cut short, at ${rate} on average.`;
  if (!hasLimit) {
    if (status !== 'verified') return `The rows were written at ${rate} on average.`;
    return `${ending === 'stopped' ? 'It was keeping up when it was stopped' : 'It ended on schedule'}, at ${rate} on average.`;
  }
  const waitMs = sumOf(sinks, (sink) => sink.waitMs);
  const share = formatShare(limit === 'generator' ? busyMs : waitMs, busyMs + waitMs);
  const wasCutShort = ending ? ending === 'incomplete' : status !== 'verified';
  const verb = wasCutShort ? 'was cut short' : 'ended';
  const behind = lagMs === undefined ? '' : `It ${verb} ${formatLatency(lagMs)} behind its schedule. `;
  const how = limit === 'generator' ? 'making rows' : 'waiting for a sink';
  return `${behind}${who} was the limit, at ${rate}: threads spent ${share} of their work ${how}.`;
}

export function searchSentence({ highestHeld, steps }: SearchReport, isRunning = false): string {
  const last = steps.at(-1);
  if (!last)
    return isRunning
      ? 'The search is in its first step.'
      : 'The search has no result: it ended before a step was judged.';
  const failure = last.failure && `At ${formatRate(last.rate)}, ${last.failure}.`;
  if (highestHeld === undefined) return `No rate held. ${failure}`;
  if (isRunning && !failure) return `The highest rate that has held so far is ${formatRate(highestHeld)}.`;
  return `The highest rate that held is ${formatRate(highestHeld)}. ${failure ?? 'The run ended before a higher one failed.'}`;
}

/** A load test that has no measures has not passed, though every row may be stored. */
export function unjudgedProblems({ status }: Standing, measures: Measures | undefined, test: LoadTest): string[] {
  return status === 'verified' && !measures && (test.isSearch || test.thresholds.length > 0)
    ? ['the load test cannot be judged, since the run has no record of its speed. Repeat it to measure it.']
    : [];
}

/** Says why a run that is verified should still exit with 1, if it should. */
export function testFailure(problems: readonly string[], measures: Measures | undefined): string | undefined {
  if (!measures) return problems.length > 0 ? 'it was not measured' : undefined;
  const { search, broken } = measures;
  if (!search) return broken.length > 0 ? 'a threshold broke' : undefined;
  if (search.highestHeld !== undefined) return undefined;
  return search.steps.length > 0 ? 'no rate held' : 'the search has no result';
}
