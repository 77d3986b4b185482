import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parseRate, parseSize } from '../../coordinator/measure/amounts.js';
import { pacedClock, tiersOf } from '../../coordinator/measure/schedule.js';
import { brokenThresholds, parseThreshold } from '../../coordinator/measure/thresholds.js';
import { Timeline } from '../../coordinator/measure/timeline.js';
import { dueMs, firstRowDue, timeAt } from '../../shared/generate/clock.js';
import { iterationAt, shardAt, shardCount, shardNumber, shardStart } from '../../shared/job/plan.js';
import { bucketOf, Histogram } from '../../shared/measure/histogram.js';
import { Totals } from '../../shared/measure/totals.js';
import { RetriableError, RoutineWait, ThrottledError, untilDeadline } from '../../shared/net/retry.js';
import { THREAD_COUNTS } from '../../shared/util/thread-counts.js';
import { range } from '../support/statistics.js';

const SEEDED = { seed: 14, numRuns: 100 };
const clockOf = (text, extent = {}) => pacedClock(0, parseRate(text).steps, extent);

test.each([
  ['200k', [{ from: 200_000, to: 200_000 }], false],
  ['0.5/s', [{ from: 0.5, to: 0.5 }], false],
  ['1_500..2.5M', [{ from: 1500, to: 2_500_000 }], false],
  [
    '10k:1m,0:500ms,1k..2k',
    [
      { from: 10_000, to: 10_000, ms: 60_000 },
      { from: 0, to: 0, ms: 500 },
      { from: 1000, to: 2000 },
    ],
    false,
  ],
  ['50MB/s..1GiB/s:2h', [{ from: 50e6, to: 2 ** 30, ms: 7_200_000 }], true],
])('the rate %s is read', (text, steps, isInBytes) => expect(parseRate(text)).toEqual({ steps, isInBytes }));

test.each([
  ['', /not a rate/],
  ['-5', /not a rate/],
  ['50MB', /not a rate/],
  ['1k..', /not a rate/],
  ['1e99', /not a rate/],
  ['0', /cannot end in a rate of 0/],
  ['1k,2k', /needs a length/],
  ['1k:5', /not a length of time/],
  ['1k:0s', /too short/],
  ['1..5MB/s', /all in bytes/],
])('the rate %j is refused', (text, message) => expect(() => parseRate(text)).toThrow(message));

test('sizes are in powers of 10, or of 2 with an i', () => {
  expect(['100GB', '1.5 kb', '2TiB', '7B'].map(parseSize)).toEqual([1e11, 1500, 2 ** 41, 7]);
  for (const text of ['100', '0MB', 'GB', '1XB']) expect(() => parseSize(text)).toThrow(/not a size/);
});

test("a schedule's times are these for good", () => {
  expect([0, 1, 3, 1e9].map((row) => timeAt(clockOf('5'), row))).toEqual([0, 200, 600, 2e11]);
  // From 0 to 200 in 10 s, row n is due at the root of n / 10 seconds.
  expect([0, 10, 40, 250, 999, 1000, 1200].map((row) => timeAt(clockOf('0..200:10s'), row))).toEqual([
    0, 1000, 2000, 5000, 9994, 10_000, 11_000,
  ]);
  expect(clockOf('100..300', { rows: 1000 }).schedule).toEqual([{ from: 100, to: 300, ms: 5000 }]);
  expect(() => clockOf('1..2')).toThrow(/needs a length/);
});

test('any schedule gives shards that cover each row once, in rising time, and are as short as asked', () => {
  const step = fc.record({
    from: fc.nat(300),
    to: fc.integer({ min: 1, max: 300 }),
    ms: fc.integer({ min: 1, max: 3000 }),
  });
  fc.assert(
    fc.property(fc.array(step, { minLength: 1, maxLength: 4 }), fc.integer({ min: 1, max: 1500 }), (steps, rows) => {
      const clock = pacedClock(0, steps, {});
      const plan = { rows, rowsPerIteration: 75, rowsPerShard: 75, tiers: tiersOf(clock, 250, 1000) };
      let next = 0;
      for (const index of range(0, shardCount(plan) - 1)) {
        const { firstRow, rows: count } = shardAt(plan, index);
        const last = firstRow + count - 1;
        const found = [firstRow, shardNumber(plan, last), shardStart(plan, last), iterationAt(plan, last)];
        expect(found).toEqual([next, index, next, { number: index, start: next, end: last + 1 }]);
        expect(count >= 1 && count <= 75 && dueMs(clock, last + 1) >= dueMs(clock, last)).toBe(true);
        expect(firstRowDue(clock, dueMs(clock, firstRow))).toBeLessThanOrEqual(firstRow);
        next += count;
      }
      expect(next).toBe(rows);
    }),
    SEEDED,
  );
});

test("merged histograms give every percentile within 1% above the values' own", () => {
  const micros = fc.array(
    fc.oneof(
      fc.nat(1000),
      fc.nat(),
      fc.maxSafeNat().map((n) => n % 2 ** 39),
    ),
    { minLength: 1, maxLength: 300 },
  );
  fc.assert(
    fc.property(micros, (values) => {
      const halves = [new Histogram(), new Histogram()];
      for (const [n, value] of values.entries()) halves[n % 2].add(bucketOf(value / 1000), 1);
      const merged = halves[0].merge(halves[1]);
      for (const percent of [1, 50, 99, 100]) {
        const exact = values.toSorted((a, b) => a - b)[Math.ceil((values.length * percent) / 100) - 1] / 1000;
        expect(merged.percentile(percent)).toBeGreaterThanOrEqual(exact);
        expect(merged.percentile(percent)).toBeLessThanOrEqual(1.01 * exact);
      }
    }),
    SEEDED,
  );
});

test('a timeline that is made coarser loses no row and no spike', () => {
  const timeline = new Timeline();
  for (const second of range(0, 4999)) timeline.add(second, bucketOf(second === 1234 ? 2000 : 1), 3);
  const { seconds, histograms } = timeline;
  expect([seconds, histograms.reduce((sum, { count }) => sum + count, 0)]).toEqual([16, 15_000]);
  expect(histograms.flatMap((each, n) => (each.percentile(100) > 1000 ? [n] : []))).toEqual([Math.floor(1234 / 16)]);
});

describe('a threshold', () => {
  const totals = new Totals();
  const sinks = [
    [0, bucketOf(10), 99, 0, bucketOf(1000), 1],
    [0, bucketOf(300), 100],
  ].map((samples) => ({ waitMs: 0, samples }));
  const receipts = ['csv', 'hdfs-orc'].map((sink) => ({ sink, rows: 100, bytes: 0 }));
  totals.add({ receipts, measures: { sinks, retries: 2, pushbacks: 0, busyMs: 0 } });

  test.each([
    ['p99 > 200ms', ['hdfs-orc']],
    ['p99.5>0.2s', ['csv', 'hdfs-orc']],
    ['csv.p99>200ms', []],
    ['hdfs-orc.mean>=300ms', ['hdfs-orc']],
    ['max>500ms', ['csv']],
    ['rate<1k', ['it is 500']],
    ['retries>2', []],
    ['retries>=2', ['it is 2']],
    ['pushbacks>0', []],
  ])('%s is broken by %j', (text, culprits) =>
    expect(brokenThresholds([parseThreshold(text)], totals, 500)).toEqual(
      culprits.map((each) => expect.stringContaining(each)),
    ),
  );

  test.each(['p99', 'p99>200', 'p100>1s', 'speed<5', 'csv.rate<5', 'rate<1s'])('%s is refused', (text) =>
    expect(() => parseThreshold(text)).toThrow(/is not a (threshold|length)/),
  );
});

test("retries and pushback are counted, and a protocol's own waits are not", async () => {
  const before = { ...THREAD_COUNTS };
  const faults = [new RetriableError(), new ThrottledError(), new RoutineWait()];
  await untilDeadline(10_000, async (tries) => faults[tries] && Promise.reject(faults[tries]));
  expect([THREAD_COUNTS.retries - before.retries, THREAD_COUNTS.pushbacks - before.pushbacks]).toEqual([2, 1]);
});

test("a protocol's own waits start short, so that paced rows are not held up", async () => {
  const waits = [];
  const after = (ms, action) => {
    waits.push(ms);
    action();
  };
  const timers = { now: () => 0, random: () => 0.5, after };
  await untilDeadline(10_000, async (tries) => tries < 4 && Promise.reject(new RoutineWait()), timers);
  expect(waits).toEqual([2, 4, 8, 16]);
});
