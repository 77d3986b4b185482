import { describe, expect, test } from 'vitest';
import { textCount } from '../../../shared/util/text-list.js';
import { generatorOf, valuesOf } from '../../support/generate.js';
import { expectFit, range } from '../../support/statistics.js';

const ROWS = 40_000;
const DAY = 86_400_000;
const START = Date.UTC(2024, 0, 1);

// The densities are from the textbook, up to a factor, and share no code with the samplers.
const normal = (mean, stddev) => (x) => Math.exp(-(((x - mean) / stddev) ** 2) / 2);
const logNormal = (mu, sigma) => (x) => (x > 0 ? normal(mu, sigma)(Math.log(x)) / x : 0);
const withMoments = (mean, stddev) =>
  logNormal(Math.log(mean ** 2 / Math.hypot(mean, stddev)), Math.sqrt(Math.log(1 + (stddev / mean) ** 2)));
const area = (density, from, to) =>
  range(0, 199).reduce((sum, n) => sum + density(from + ((n + 0.5) * (to - from)) / 200), 0) * (to - from);

/** Each has the share of a whole number, and of a stretch of a finer type. */
const smooth = (density) => ({
  ofWhole: (k) => area(density, k - 0.5, k + 0.5),
  ofStretch: (k) => area(density, k, k + 1),
});
const LAWS = [
  [{ type: 'normal', mean: 12, stddev: 9 }, smooth(normal(12, 9))],
  [{ type: 'lognormal', mean: 14, stddev: 11 }, smooth(withMoments(14, 11))],
  [{ type: 'lognormal', mu: 2, sigma: 0.9 }, smooth(logNormal(2, 0.9))],
  [
    { type: 'exponential', mean: 15 },
    { ofWhole: (k) => (15 / 16) ** k, ofStretch: (k) => Math.exp(-k / 15) },
  ],
  [
    { type: 'zipf', exponent: 1.2 },
    { ofWhole: (k) => (k + 1) ** -1.2, ofStretch: (k) => (k + 1) ** -1.2 },
  ],
];

const numbers = (field) => (distribution) => valuesOf({ ...field, distribution }, ROWS).map(Number);
const days = (field) => (distribution) =>
  valuesOf({ min: '2024-01-01', max: '2024-02-09T23:59:59.999', ...field, distribution }, ROWS).map(
    (value) => (new Date(value).getTime() - START) / DAY,
  );
const PARENT = [{ name: 'p', rows: 40, fields: [{ name: 'id', type: 'INCREMENT_LONG', options: { min: '-1' } }] }];

/** Each gives values from 0 to 39, or if it is `fine` from 0 to below 40. */
const TYPES = {
  INTEGER: { draw: numbers({ type: 'INTEGER', min: 0, max: 39 }) },
  LONG: { draw: numbers({ type: 'LONG', min: 0, max: 39 }) },
  FLOAT: { fine: true, draw: numbers({ type: 'FLOAT', min: 0, max: 40 }) },
  DOUBLE: { fine: true, draw: numbers({ type: 'DOUBLE', min: 0, max: 40 }) },
  'DECIMAL(4, 0)': { draw: numbers({ type: 'DECIMAL', precision: 4, scale: 0, min: 0, max: 39 }) },
  'DECIMAL(30, 0)': { draw: numbers({ type: 'DECIMAL', precision: 30, scale: 0, min: 0, max: 39 }) },
  BIRTHDATE: { draw: days({ type: 'BIRTHDATE' }) },
  DATE: { fine: true, draw: days({ type: 'DATE' }) },
  DATE_AS_STRING: { fine: true, draw: days({ type: 'DATE_AS_STRING' }) },
  DATETIME: { fine: true, draw: days({ type: 'DATETIME' }) },
  'a list of text': { draw: numbers({ type: 'STRING', possible_values: range(0, 39) }) },
  'a list of numbers': { draw: numbers({ type: 'LONG', possible_values: range(0, 39) }) },
  'a cardinality': { draw: numbers({ type: 'INCREMENT_INTEGER', min: -1, cardinality: 40 }) },
  REFERENCE: {
    draw: (distribution) =>
      valuesOf({ type: 'REFERENCE', references: 'p.id', distribution }, ROWS, { related: PARENT }),
  },
  CSV: {
    draw: (distribution) =>
      valuesOf({ type: 'CSV', file: 'l', field: 'k', distribution }, ROWS, {
        lookups: { l: `k\n${range(0, 39).join('\n')}` },
      }).map(Number),
  },
};

describe.each(LAWS)('%j', (distribution, law) => {
  test.each(Object.keys(TYPES))('fits on %s, and is cut off at the bounds', (name) => {
    const { draw, fine } = TYPES[name];
    expectFit(draw(distribution).map(Math.floor), range(0, 39).map(fine ? law.ofStretch : law.ofWhole));
  });

  test.each(['NAME', 'LAST_NAME', 'CITY', 'COUNTRY'])("fits on the places in %s's list", (type) => {
    const generator = generatorOf([{ name: 'value', type, distribution }]);
    const [{ column }] = generator.batch.fields;
    const drawn = [];
    for (const { count } of generator.batches(0, ROWS)) drawn.push(...column.indices.subarray(0, count));
    expect(drawn.filter((index) => index >= textCount(column.entries))).toEqual([]);
    expectFit(
      drawn.filter((index) => index < 40),
      range(0, 39).map(law.ofWhole),
    );
  });

  test.each(distribution.type === 'zipf' ? [] : [8, 24])('fits on a DECIMAL of %i places', (scale) => {
    const values = numbers({ type: 'DECIMAL', precision: scale + 2, scale, min: 0, max: 39.99999999 })(distribution);
    expectFit(values.map(Math.floor), range(0, 39).map(law.ofStretch));
  });
});

test.each([
  ['a far tail', 6, 9],
  ['the other tail', -4, -3],
  ['a narrow part of a tail', 2, 2.01],
  ['a narrow middle', -0.5, 1.5],
  ['one half', 0, 5],
])('a normal distribution fits in %s', (_where, min, max) => {
  const width = (max - min) / 20;
  const values = valuesOf({ type: 'DOUBLE', min, max, distribution: { type: 'normal', mean: 0, stddev: 1 } }, ROWS);
  const shares = range(0, 19).map((n) => area(normal(0, 1), min + n * width, min + (n + 1) * width));
  expectFit(
    values.map((value) => Math.floor((value - min) / width)),
    shares,
  );
});

describe('without bounds, a distribution keeps its own range', () => {
  const expectFitAround = (field, offset, shares) =>
    expectFit(
      valuesOf(field, ROWS).map((value) => Math.min(Math.floor(value + offset), shares.length - 1)),
      shares,
    );

  test('below zero, and outside the usual range of a FLOAT', () => {
    const distribution = { type: 'normal', mean: -5, stddev: 4 };
    expectFitAround({ type: 'INTEGER', distribution }, 30, range(-30, 20).map(smooth(normal(-5, 4)).ofWhole));
    expectFitAround({ type: 'FLOAT', distribution }, 30, range(-30, 20).map(smooth(normal(-5, 4)).ofStretch));
  });

  test('from zero or from one on', () => {
    const withRest = (shares) => [...shares, 1 - shares.reduce((sum, share) => sum + share)];
    const exponential = { type: 'DOUBLE', distribution: { type: 'exponential', rate: 0.25 } };
    expectFitAround(exponential, 0, withRest(range(0, 20).map((k) => Math.exp(-k / 4) - Math.exp(-(k + 1) / 4))));
    const zipf = { type: 'INTEGER', distribution: { type: 'zipf', exponent: 2 } };
    expectFitAround(zipf, -1, withRest(range(1, 30).map((k) => 6 / (Math.PI * k) ** 2)));
  });

  test('outside the usual dates, and exactly past 2^53', () => {
    const born = valuesOf(
      { type: 'BIRTHDATE', distribution: { type: 'normal', mean: '1800-01-21', stddev: '3d' } },
      ROWS,
    );
    const shares = range(0, 40).map(smooth(normal(20, 3)).ofWhole);
    expectFit(
      born.map((day) => (Date.parse(day) - Date.parse('1800-01-01')) / DAY),
      shares,
    );
    const large = valuesOf(
      { type: 'LONG', distribution: { type: 'normal', mean: `${2n ** 62n + 21n}`, stddev: 3 } },
      ROWS,
    );
    expectFit(
      large.map((value) => Number(value - 2n ** 62n - 1n)),
      shares,
    );
  });
});

test.each([0, 0.5, 1, 1.00000001, 3])(
  "Zipf's law with exponent %d fits over 10^12 ranks, in each power of ten",
  (exponent) => {
    const values = valuesOf({ type: 'LONG', min: 1, max: 1e12 - 1, distribution: { type: 'zipf', exponent } }, ROWS);
    const ofDecade = (n) =>
      n < 3
        ? range(10 ** n, 10 ** (n + 1) - 1).reduce((sum, k) => sum + k ** -exponent, 0)
        : area((t) => Math.exp(t * (1 - exponent)), Math.log(10 ** n - 0.5), Math.log(10 ** (n + 1) - 0.5)) / 200;
    expectFit(
      values.map((value) => String(value).length - 1),
      range(0, 11).map(ofDecade),
    );
  },
);

test('percentages and the defaults follow the bounds', () => {
  const field = { type: 'INTEGER', min: 100, max: 139 };
  const fits = (distribution, ofWhole) =>
    expectFit(
      valuesOf({ ...field, distribution }, ROWS).map((value) => value - 100),
      range(0, 39).map(ofWhole),
    );
  fits({ type: 'normal', mean: '25%', stddev: '10%' }, smooth(normal(9.5, 4)).ofWhole);
  fits('normal', smooth(normal(19.5, 40 / 6)).ofWhole);
  fits('exponential', (k) => (8 / 9) ** k);
  fits('ZIPF', (k) => 1 / (k + 1));
  expect(valuesOf({ ...field, distribution: 'uniform' }, 50)).toEqual(valuesOf(field, 50));
});

test.each([
  [{ type: 'INTEGER', distribution: 'gauss' }, /unknown value "gauss"/],
  [{ type: 'INTEGER', distribution: { type: 'normal', stdev: 1 } }, /normal has no "stdev". Did you mean stddev/],
  [{ type: 'INTEGER', distribution: { mean: 1 } }, /it has no type/],
  [{ type: 'INTEGER', distribution: { type: 'normal', stddev: 0 } }, /stddev: it must be above 0/],
  [{ type: 'INTEGER', distribution: { type: 'normal', mean: '5%' } }, /a percentage needs both min and max/],
  [{ type: 'INTEGER', max: 5, distribution: { type: 'normal', mean: 900, stddev: 1 } }, /next to nothing within/],
  [{ type: 'DOUBLE', max: -1, distribution: 'lognormal' }, /next to nothing within/],
  [{ type: 'DOUBLE', max: -1, distribution: 'exponential' }, /next to nothing within/],
  [{ type: 'DOUBLE', distribution: { type: 'lognormal', mean: 3, sigma: 1 } }, /not both/],
  [{ type: 'LONG', distribution: { type: 'zipf', exponent: -1 } }, /exponent: give 0 to 50/],
  [{ type: 'DATE', distribution: { type: 'normal', stddev: 'a while' } }, /stddev: .* is not a length of time/],
  [{ type: 'UUID', distribution: 'zipf' }, /does not work on UUID. It works with cardinality/],
  [{ type: 'STRING', possible_values_weighted: { a: 1 }, distribution: 'zipf' }, /does not work on weighted values/],
  [{ type: 'DATETIME', step: '1s', distribution: 'zipf' }, /cannot hold beside step/],
  [{ type: 'LONG', formula: '1', distribution: 'zipf' }, /distribution cannot hold beside formula/],
])('%j is refused', (field, message) => expect(() => valuesOf(field, 1)).toThrow(message));
