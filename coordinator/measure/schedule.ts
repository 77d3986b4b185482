// Turns the steps of `--rate` into a paced run's schedule, and sizes its shards to match.
import { type Clock, firstRowDue, rowsOfStage, type Stage } from '../../shared/generate/clock.js';
import type { Tier } from '../../shared/job/plan.js';
import { Invalid } from '../../shared/util/problems.js';
import { sumOf } from '../../shared/util/sum.js';
import type { RateStep } from './amounts.js';

/** Each step of a search for the limit multiplies the rate by this. */
const SEARCH_FACTOR = 1.25;
const HIGHEST_SEARCHED = 1e10;
/** A ramp's shards are resized each time its rate doubles, up to this many times. */
const RAMP_HALVINGS = 10;

/** Builds a paced clock. A last ramp with no length takes what is left of `extent`, or else throws `Invalid`. */
export function pacedClock(startMs: number, steps: readonly RateStep[], extent: { ms?: number; rows?: number }): Clock {
  const before = steps.slice(0, -1) as Stage[];
  const { from, to, ms: given } = steps.at(-1)!;
  const leftMs = extent.ms === undefined ? undefined : extent.ms - sumOf(before, ({ ms }) => ms);
  const leftRows = extent.rows === undefined ? undefined : extent.rows - sumOf(before, rowsOfStage);
  const ms =
    given ?? (from === to ? 0 : (leftMs ?? (leftRows === undefined ? undefined : (2000 * leftRows) / (from + to))));
  if (ms === undefined) throw new Invalid('in a run with no set end, a ramp needs a length, as in 1k..100k:10m.');
  return { startMs, rowsPerSecond: to || Math.min(1, from), schedule: [...before, { from, to, ms: Math.max(0, ms) }] };
}

/** Returns steps of ever higher rates, starting from the given one. */
export function searchSteps({ from, ms = 5000 }: RateStep): RateStep[] {
  const steps: RateStep[] = [];
  for (let rate = from; rate <= Math.max(from, HIGHEST_SEARCHED); rate *= SEARCH_FACTOR) {
    const round = Number(rate.toPrecision(3));
    steps.push({ from: round, to: round, ms });
  }
  return steps;
}

/** Sizes shards to at most `shardMs` of the schedule and `maxRows` rows, so that none spans two stages. */
export function tiersOf(clock: Clock, shardMs: number, maxRows: number): Tier[] {
  const pieces: { atMs: number; rate: number }[] = [];
  let startMs = 0;
  for (const { from, to, ms } of clock.schedule!) {
    const halves = Array.from({ length: from === to ? 0 : RAMP_HALVINGS }, (_, n) => 2 ** -(n + 1));
    const shares = [0, ...(from < to ? halves.toReversed() : halves.map((half) => 1 - half)), 1];
    const rateAt = (share: number): number => from + share * (to - from);
    for (let n = 1; n < shares.length; n++)
      pieces.push({ atMs: startMs + shares[n - 1] * ms, rate: Math.max(rateAt(shares[n - 1]), rateAt(shares[n])) });
    startMs += ms;
  }
  const tiers = [...pieces, { atMs: startMs, rate: clock.rowsPerSecond }].map(({ atMs, rate }) => ({
    firstRow: firstRowDue(clock, atMs),
    rowsPerShard: Math.max(1, Math.min(maxRows, Math.round((rate * shardMs) / 1000))),
  }));
  return tiers.filter(({ firstRow }, n) => firstRow !== tiers[n + 1]?.firstRow);
}
