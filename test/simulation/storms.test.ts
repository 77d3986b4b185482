import { expect, test } from 'vitest';
import { RunPlan } from '../../coordinator/run/run-plan.js';
import { range } from '../support/statistics.js';
import { linesOf } from './storage.js';
import { Storm } from './storm.js';

/** SEED=17 plays that one alone, and prints its story. */
const SEEDS = process.env.SEED ? [Number(process.env.SEED)] : range(1, 1000);

/** A storm may end an epoch in these ways. Any other is a fault of ours. */
const FAIR_FAILURES =
  /^(interrupted|no worker (joined|has been heard from)|NATS timed out|the disk hiccupped|5 workers went silent)/;
/** By then nothing is frozen, cut off or on its way any more. */
const AFTERMATH_MS = 45_000;

function expectEveryRowOnce({ job, folders, belongings, disk, isVerified, redone, failures }, stormEndsAt) {
  expect(isVerified).toBe(true);
  expect(disk.entries.map(({ index }) => index)).toEqual(range(0, new RunPlan(job.tables).shardCount - 1));
  const outputs = folders.flatMap((own, n) => Object.entries(own).map((entry) => [...entry, job.tables[n]]));
  for (const [position, [name, { files, stagings }, { plan, model }]] of outputs.entries()) {
    const texts = [...files]
      .filter(([path]) => path.includes(model.name) && !belongings[position].foreign.has(path))
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .map(([, content]) => content.toString());
    expect(texts.join('').replace(/^#.*\n/gm, '')).toBe(linesOf(job.seed, 0, plan.rows));
    const footedRows = (text) =>
      /^#(.*)\n$/m
        .exec(text)[1]
        .split('+')
        .reduce((sum, rows) => sum + Number(rows), 0);
    const footed = name === 'footed' ? texts : [];
    expect(footed.map(footedRows)).toEqual(footed.map((text) => text.split('\n').length - 2));
    for (const { epochId, partsOfRuns } of stagings.values())
      expect([epochId, ...[...partsOfRuns.values()].flatMap((parts) => [...parts.keys()])]).toEqual([undefined]);
  }
  expect(redone, 'shards that were stored and yet dispatched again').toEqual([]);
  const isUnfair = ({ problem, startedAt }) => !FAIR_FAILURES.test(problem) || startedAt > stormEndsAt + AFTERMATH_MS;
  expect(failures.filter(isUnfair)).toEqual([]);
}

function expectNothingLost({ belongings, unrestored }) {
  expect(
    belongings.flatMap(({ losses }) => losses),
    'files that the user had not given up',
  ).toEqual([]);
  expect(unrestored, 'files that a restore did not bring back').toEqual([]);
}

test(`every row is stored once, and no file of the user's is lost, through each of ${SEEDS.length} storms`, async () => {
  const stories = [];
  for (const seed of SEEDS) {
    const { runs, endsAt, story } = await new Storm(seed).play();
    stories.push(...story);
    if (process.env.SEED) console.log(story.join('\n'));
    try {
      for (const run of runs) expectNothingLost(run);
      for (const run of runs) expectEveryRowOnce(run, endsAt);
    } catch (error) {
      error.message = `Replay with SEED=${seed}\n${story.join('\n')}\n${error.message}`;
      throw error;
    }
  }
  const [resumed, restored, overwritten] = [/starts with [1-9]/, /has brought/, /is overwritten/].map(
    (pattern) => stories.filter((line) => pattern.test(line)).length,
  );
  console.log(
    `${SEEDS.length} storms, ${stories.length} events, ${resumed} resumes with shards kept, ${restored} restores, ${overwritten} unfinished runs overwritten`,
  );
  expect(resumed).toBeGreaterThanOrEqual(Math.floor(SEEDS.length / 4));
  expect(Math.min(restored, overwritten)).toBeGreaterThanOrEqual(Math.floor(SEEDS.length / 50));
});

test('a seed replays the same storm, and another gives another', async () => {
  const [first, again, other] = [await new Storm(5).play(), await new Storm(5).play(), await new Storm(6).play()];
  expect([again.story, again.runs[0].disk, again.world.now]).toEqual([
    first.story,
    first.runs[0].disk,
    first.world.now,
  ]);
  expect(other.story).not.toEqual(first.story);
});
