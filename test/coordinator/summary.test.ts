import { expect, test } from 'vitest';
import { Activity } from '../../coordinator/measure/activity.js';
import { withEarlierFailures } from '../../coordinator/measure/earlier-epochs.js';
import { isLimitSearch } from '../../coordinator/measure/limit-search.js';
import { pacedClock, searchSteps } from '../../coordinator/measure/schedule.js';
import { parseThreshold } from '../../coordinator/measure/thresholds.js';
import { liveProgress } from '../../coordinator/report/live-progress.js';
import { limitSentence } from '../../coordinator/report/measure-lines.js';
import { auditLines, summaryLines } from '../../coordinator/report/summary.js';

const FAILED = {
  status: 'failed',
  runId: 'abc',
  manifest: '/data/my run/_run.manifest',
  seconds: 1,
  storedRows: 9999,
  missingRows: 1,
  problems: [],
  notices: [],
  sinks: [],
};
const MANIFEST = "'/data/my run/_run.manifest'";

test('a failed run says what is missing, and how to restore or resume it', () =>
  expect(summaryLines({ ...FAILED, setAsideFiles: 3 }, { serverFlags: ' --server host:1' })).toEqual([
    'The run failed after 1.0 s. 1 of 10,000 rows (0.01%) is missing.',
    'Manifest: /data/my run/_run.manifest',
    `3 earlier files are kept. Bring them back with: coordinator restore ${MANIFEST} --run abc`,
    `Go on with: coordinator resume ${MANIFEST} --server host:1 --run abc`,
  ]));

test('a repair names its run, and the folder that was verified', () =>
  expect(auditLines({ ...FAILED, damagedShards: '1,3' }, false, { out: 'moved' }).at(-1)).toBe(
    `Repair it with: coordinator rerun ${MANIFEST} --out moved --run abc --shards 1,3`,
  ));

test('only a verified run ended on schedule', () => {
  const measures = { limit: 'rate', ending: 'complete', rowsPerSecond: 100 };
  expect(limitSentence(measures, { status: 'verified' })).toBe('It ended on schedule, at 100 rows/s on average.');
  expect(limitSentence(measures, { status: 'failed' })).toBe('The rows were written at 100 rows/s on average.');
});

test('a latency that broke before a resume stays broken, and the rate of part of a ramp does not', () => {
  const thresholds = ['p99>1s', 'rate<5k'].map(parseThreshold);
  const earlier = { ending: 'incomplete', sinks: [], broken: ['p99>1s: for csv it is 2.0 s', 'rate<5k: it is 900'] };
  const own = { keptRows: 10, broken: [], passed: ['p99>1s: for csv it is 3 ms', 'rate<5k: it is 9,000'] };
  expect(withEarlierFailures(own, earlier, thresholds)).toMatchObject({
    broken: ['p99>1s: for csv it is 2.0 s (before the run was resumed)'],
    passed: ['rate<5k: it is 9,000'],
  });
});

test.each([0.5, 100, 1234.5, 10_049, 2e6])('a search from %d rows a second is known by its schedule', (from) => {
  const steps = searchSteps({ from, to: from });
  expect(isLimitSearch({ clock: pacedClock(0, steps, {}) })).toBe(true);
  expect(isLimitSearch({ clock: pacedClock(0, steps.slice(0, 10), {}) })).toBe(false);
});

/** The run makes 100 rows a second for 2 s, and then none until `ms`. */
function progressAt(ms, steps) {
  const activity = new Activity();
  for (let now = 0; now <= ms; now += 100) activity.add(now, Math.min(now, 2000) / 10);
  const job = {
    clock: pacedClock(0, steps, {}),
    tables: [{ plan: { rows: 1000, rowsPerIteration: 100, rowsPerShard: 100 } }],
  };
  return liveProgress(job, { activity, scheduleMs: ms, stored: { rows: 200 }, kept: { rows: 0 } });
}

test('the current rate falls to zero in a stall, which has no time left', () => {
  const steady = [{ from: 100, to: 100 }];
  expect([2000, 3500, 5000].map((ms) => progressAt(ms, steady))).toMatchObject([
    { phase: 'running', rowsPerSecond: 100, share: 0.2, secondsLeft: 8 },
    { phase: 'running', rowsPerSecond: 50 },
    { phase: 'stalled', rowsPerSecond: 0, secondsLeft: undefined },
  ]);
});

test('a pause in the schedule is no stall', () => {
  const steps = [
    { from: 100, to: 100, ms: 2000 },
    { from: 0, to: 0, ms: 60_000 },
    { from: 100, to: 100 },
  ];
  expect(progressAt(10_000, steps)).toMatchObject({ phase: 'running', rowsPerSecond: 0, secondsLeft: 60 });
});
