import { expect } from 'vitest';

export function tally(values) {
  const counts = new Map();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return counts;
}

/** How many standard deviations a chi-square is from its mean, by Wilson and Hilferty's approximation. */
function chiSquareScore(counts, shares) {
  const total = counts.reduce((sum, count) => sum + count, 0);
  const whole = shares.reduce((sum, share) => sum + share, 0);
  const chiSquare = counts.reduce(
    (sum, count, n) => sum + (count - (total * shares[n]) / whole) ** 2 / ((total * shares[n]) / whole),
    0,
  );
  const freedom = counts.length - 1;
  return (Math.cbrt(chiSquare / freedom) - (1 - 2 / (9 * freedom))) / Math.sqrt(2 / (9 * freedom));
}

/** Fair draws pass all but one time in 30,000; the tests are seeded, so they pass always or never. */
const MAX_DEVIATIONS = 4;

/** The values are exactly those of `shares`, a list of [value, weight], and in those proportions. */
export function expectShares(values, shares) {
  const counts = tally(values);
  expect(new Set(counts.keys())).toEqual(new Set(shares.map(([value]) => value)));
  const score = chiSquareScore(
    shares.map(([value]) => counts.get(value)),
    shares.map(([, weight]) => weight),
  );
  expect(score).toBeLessThan(MAX_DEVIATIONS);
}

/** Each of `bins` is a position in `shares`, and they come in those proportions. Rare ones are counted together. */
export function expectFit(bins, shares) {
  const counts = tally(bins.map((bin) => bin + 0));
  expect([...counts.keys()].filter((bin) => !(bin in shares))).toEqual([]);
  const least = (10 * shares.reduce((sum, share) => sum + share)) / bins.length;
  const groups = [{ count: 0, share: 0 }];
  shares.forEach((share, bin) => {
    if (groups.at(-1).share >= least && shares.slice(bin).reduce((sum, rest) => sum + rest) >= least)
      groups.push({ count: 0, share: 0 });
    groups.at(-1).count += counts.get(bin) ?? 0;
    groups.at(-1).share += share;
  });
  expect(groups.length).toBeGreaterThan(1);
  expect(
    chiSquareScore(
      groups.map(({ count }) => count),
      groups.map(({ share }) => share),
    ),
  ).toBeLessThan(MAX_DEVIATIONS);
}

export const expectEven = (values, outcomes) =>
  expectShares(
    values,
    Array.from(outcomes, (outcome) => [outcome, 1]),
  );

export const range = (from, to) => Array.from({ length: to - from + 1 }, (_, n) => from + n);
