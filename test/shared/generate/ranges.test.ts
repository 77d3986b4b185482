import seedrandom from 'seedrandom';
import { expect, test } from 'vitest';
import { exactInt64s } from '../../../shared/batch/batch.js';
import { VOCABULARY } from '../../../shared/generate/vocabulary.js';
import { parseModel } from '../../../shared/model/parse-model.js';
import { Problems } from '../../../shared/util/problems.js';
import { generatorOf, NOW } from '../../support/generate.js';

const random = seedrandom('ranges');
const between = (min, max) => min + Math.floor(random() * (max - min + 1));
const pick = (choices) => choices[between(0, choices.length - 1)];
const sometimes = (options) => (random() < 0.6 ? options : {});

function bounds(lowest, highest, show = (value) => value) {
  const min = between(lowest, highest);
  const max = Math.min(highest, min + pick([0, 3, 5000, highest - lowest]));
  return { ...sometimes({ min: show(min) }), ...sometimes({ max: show(max) }) };
}

const iso = (ms) => new Date(ms).toISOString();
const TYPES = [
  () => ({ type: 'INTEGER', ...bounds(-(2 ** 31), 2 ** 31 - 1) }),
  () => ({ type: 'INTEGER', ...bounds(-50, 50) }),
  () => ({ type: 'LONG', ...bounds(-(2 ** 52), 2 ** 52) }),
  () => ({ type: 'DECIMAL', precision: pick([6, 15]), scale: 2, ...bounds(-9000, 9000) }),
  () => ({ type: 'BIRTHDATE', ...bounds(-20_000, 20_000, (day) => iso(day * 86_400_000).slice(0, 10)) }),
  () => ({ type: 'DATE', ...bounds(-1e12, 2e12, iso) }),
  () => ({ type: 'DATE', use_now: true }),
  () => ({ type: 'DATETIME', ...bounds(-1e12, 2e12, iso) }),
  () => ({ type: 'DATETIME', step: pick(['0.3ms', '1ms', '7s']), ...sometimes({ jitter: pick(['1ms', '9s']) }) }),
  () => ({ type: 'TIMESTAMP' }),
  () => ({ type: pick(['INCREMENT_INTEGER', 'INCREMENT_LONG']), ...sometimes({ min: between(-1e6, 1e6) }) }),
];
const distribution = () => ({ type: pick(['normal', 'lognormal', 'exponential', 'zipf']) });
const SPREADS = [
  () => ({}),
  () => ({ unique: true }),
  () => ({ distribution: distribution() }),
  () => ({ cardinality: pick([1, 7, 3000]), ...sometimes({ distribution: distribution() }) }),
];
const CLOCKS = [
  { startMs: NOW + 123, rowsPerSecond: 1_000_000 },
  { startMs: NOW, rowsPerSecond: 3, schedule: [{ from: 1, to: 700, ms: 3000 }] },
];

function specOf(field) {
  const { tables } = parseModel('model.json', JSON.stringify({ Fields: [field] }), VOCABULARY, new Problems());
  return tables[0].model.fields[0];
}

const storedValues = (column) => (column.kind === 'int32' ? column.values : exactInt64s(column));

test('every stored value lies in the range of its column, whatever the options', () => {
  const checked = TYPES.map(() => 0);
  for (let round = 0; round < 400; round++) {
    const field = {
      name: 'value',
      ...TYPES[round % TYPES.length](),
      ...pick(SPREADS)(),
      ...sometimes({ null_rate: 0.3 }),
    };
    const rows = pick([1, 200, 2000, 1e6]);
    const isReference = random() < 0.3;
    const problems = [];
    const options = { rowLimit: rows, clock: pick(CLOCKS), capacity: 256, report: (problem) => problems.push(problem) };
    const related = [{ name: 'parent', rows: pick([1, 50, 1e6]), fields: [specOf(field)] }];
    const fields = isReference ? [{ name: 'value', type: 'REFERENCE', references: 'parent.value' }] : [field];
    const generator = generatorOf(fields, { ...options, related });
    // Some of the options that are drawn here cannot hold together.
    if (problems.some(({ severity }) => severity === 'error')) continue;
    const { column } = generator.batch.fields[0];
    const isUnbounded = field.type === 'LONG' && (field.min === undefined || field.max === undefined);
    expect(column.range === undefined).toBe(isUnbounded);
    if (isUnbounded) continue;
    const count = Math.min(rows, 256);
    for (const firstRow of [0, rows - count]) {
      generator.fill(firstRow, count);
      const outside = storedValues(column)
        .subarray(0, count)
        .find((value) => value < column.range.min || value > column.range.max);
      expect(outside, JSON.stringify(field)).toBeUndefined();
    }
    checked[round % TYPES.length]++;
  }
  expect(Math.min(...checked)).toBeGreaterThan(5);
});

test('a range is as narrow as the options allow', () => {
  const { fields } = generatorOf(
    [
      { name: 'quantity', type: 'INTEGER', min: 1, max: 20, null_rate: 0.5 },
      { name: 'price', type: 'DECIMAL', min: 1, max: 2000 },
      { name: 'id', type: 'INCREMENT_LONG', min: 100 },
      { name: 'day', type: 'DATE', min: '1970-01-01T00:00:00.500Z', max: '1970-01-02' },
    ],
    { rowLimit: 50 },
  ).batch;
  expect(fields.map(({ column }) => column.range)).toEqual([
    { min: 1, max: 20 },
    { min: 100, max: 200_000 },
    { min: 101, max: 150 },
    { min: 1000, max: 86_400_000 },
  ]);
});
