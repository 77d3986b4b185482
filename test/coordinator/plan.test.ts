import fc from 'fast-check';
import { expect, test } from 'vitest';
import { planRun } from '../../coordinator/run/plan.js';
import { shardAt, shardCount } from '../../shared/job/plan.js';
import { countFrom } from '../../shared/util/command-line.js';

test('shards cover every row once, each being whole iterations or a part of one', () => {
  fc.assert(
    fc.property(
      fc.nat(3000),
      fc.integer({ min: 1, max: 400 }),
      fc.constantFrom(1, 2e6, 2e7, 1e9),
      (rows, rowsPerIteration, rowBytes) => {
        const plan = planRun({ rows, rowsPerIteration }, rowBytes);
        const shards = Array.from({ length: shardCount(plan) }, (_, index) => shardAt(plan, index));
        const ends = shards.map((shard) => shard.firstRow + shard.rows);
        expect([...shards.map(({ firstRow }) => firstRow), rows]).toEqual([0, ...ends]);
        const isSound = ({ firstRow, rows: size }, n) => {
          const withinOne = Math.floor(firstRow / rowsPerIteration) === Math.floor((ends[n] - 1) / rowsPerIteration);
          const whole = firstRow % rowsPerIteration === 0 && (ends[n] % rowsPerIteration === 0 || ends[n] === rows);
          return (size > 0 || rows === 0) && (withinOne || whole);
        };
        expect(shards.every(isSound)).toBe(true);
      },
    ),
    { seed: 1, numRuns: 300 },
  );
});

test('a million rows are ten shards, and a trillion are planned without listing them', () => {
  expect(shardCount(planRun({}, 150))).toBe(10);
  const plan = planRun({ rows: 1e12 + 5 }, 150);
  expect(shardAt(plan, shardCount(plan) - 1)).toEqual({ index: 1e6, firstRow: 1e12, rows: 5 });
});

test('wide rows get small shards', () => expect(planRun({}, 2e6).rowsPerShard).toBe(100));

test('the row flags combine, or say why not', () => {
  expect(planRun({ rowsPerIteration: 7, iterations: 3 }, 1)).toMatchObject({ rows: 21, rowsPerIteration: 7 });
  expect(planRun({ rows: 10, iterations: 4 }, 1)).toMatchObject({ rows: 10, rowsPerIteration: 3 });
  expect(() => planRun({ rows: 5, iterations: 10 }, 1)).toThrow(/do not make 10 iterations/);
  expect(() => planRun({ rows: 5, rowsPerIteration: 2, iterations: 2 }, 1)).toThrow(/Leave one out/);
  expect(() => planRun({ rowsPerIteration: 1e9, iterations: 1e9 }, 1)).toThrow(/at most/);
});

test('counts are read in every documented form', () => {
  expect(['1000000', '1_000_000', '1e6', '10k', '2.5M', '2B', '1t'].map(countFrom(0))).toEqual([
    1e6, 1e6, 1e6, 1e4, 2.5e6, 2e9, 1e12,
  ]);
  for (const text of ['', 'k', '-1', '1.5', '1,000', 'ten', '1e30']) expect(() => countFrom(0)(text)).toThrow(/Give a/);
});
