import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ShardSet } from '../../shared/job/shard-set.js';
import { range } from '../support/statistics.js';

test('a set of ranges behaves as a set of numbers', () => {
  const ranges = fc.array(fc.tuple(fc.nat(40), fc.nat(4)), { maxLength: 20 });
  const behaves = (added) => {
    const [set, plain] = [new ShardSet(), new Set()];
    for (const [first, more] of added) {
      set.add(first, first + more);
      for (const index of range(first, first + more)) plain.add(index);
    }
    const absent = range(0, 50).filter((index) => !plain.has(index));
    expect([set.size, [...set]]).toEqual([plain.size, [...plain].sort((a, b) => a - b)]);
    expect(range(0, 50).filter((index) => !set.has(index))).toEqual(absent);
    expect([...set.absentBelow(30)]).toEqual(absent.filter((index) => index < 30));
    expect(range(0, 45).map((n) => set.nextAbsent(n))).toEqual(range(0, 45).map((n) => absent.find((a) => a >= n)));
  };
  fc.assert(fc.property(ranges, behaves), { seed: 1, numRuns: 300 });
});

test('neighbours merge, and print as --shards takes them', () => {
  const set = new ShardSet();
  for (const index of [9, 3, 7, 8, 8]) set.add(index);
  expect(set.toString()).toBe('3,7-9');
});
