// Carries a load test's verdict from one epoch of a run to the next, so that resuming it cannot undo a failure.
import { dueMs } from '../../shared/generate/clock.js';
import type { Job } from '../../shared/job/job.js';
import { type Measures, UNKNOWN_LIMIT } from './measures.js';
import { judgeRecorded, NOT_RECORDED, type Threshold, thresholdIn } from './thresholds.js';

const ROUNDING_MS = 1;
const BEFORE = ' (before the run was resumed)';

/** Returns the texts of a recorded run's thresholds. An older manifest names only those that broke. */
export function recordedThresholds({ failIf, measures }: { failIf?: string[]; measures?: Measures }): string[] {
  return failIf ?? [...new Set(measures?.broken.map(thresholdIn))];
}

/**
 * Older manifests do not say how the writing ended, and give the limit as `rate` even for a paced epoch that was cut
 * short. Such an epoch is recognised by not having reached the end of its schedule.
 */
export function withEnding(measures: Measures, { clock, tables }: Pick<Job, 'clock' | 'tables'>): Measures {
  const { ending, lagMs, limit, seconds, skippedSeconds } = measures;
  if (ending || lagMs === undefined) return measures;
  const reachedMs = 1000 * (skippedSeconds + seconds);
  if (reachedMs >= dueMs(clock, tables[0].plan.rows) - ROUNDING_MS) return measures;
  return { ...measures, ending: 'incomplete', limit: limit === 'rate' ? UNKNOWN_LIMIT : limit };
}

/** Judges the earlier measures again, for an epoch that stored nothing but may have been given other thresholds. */
export function earlierJudgedAgain(earlier: Measures, thresholds: readonly Threshold[]): Measures {
  return earlier.search ? earlier : { ...earlier, ...judgeRecorded(thresholds, earlier) };
}

/** Adds to an epoch's measures the thresholds that broke before it, and the result of an earlier search. */
export function withEarlierFailures(own: Measures, earlier: Measures, thresholds: readonly Threshold[]): Measures {
  // An epoch that keeps no earlier rows repeats the whole test.
  if (own.keptRows === 0) return own;
  if (earlier.search?.steps.length) return { ...own, search: earlier.search };
  if (own.search) return own;
  // The average rate of an epoch that was cut short, as on the way up a ramp, says little about the run's.
  const lasting = thresholds.filter(({ metric }) => metric !== 'rate' || earlier.ending !== 'incomplete');
  const broken = judgeRecorded(lasting, earlier).broken.filter((sentence) => !sentence.endsWith(NOT_RECORDED));
  const texts = new Set(broken.map(thresholdIn));
  return {
    ...own,
    broken: [...broken.map((sentence) => (sentence.endsWith(BEFORE) ? sentence : sentence + BEFORE)), ...own.broken],
    passed: own.passed?.filter((sentence) => !texts.has(thresholdIn(sentence))),
  };
}
