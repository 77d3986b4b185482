import { writeJob } from './jobs.js';
import { range } from './statistics.js';

const lookup = (rows, distinct) =>
  `code\n${range(1, rows)
    .map((n) => `code ${n % distinct}\n`)
    .join('')}`;

/** Each of these fields takes another way through the Parquet and ORC encoders. */
const KINDS = {
  counter: { type: 'INCREMENT_LONG' },
  bounded: { type: 'LONG', min: -5_000_000, max: 5_000_000 },
  narrow: { type: 'INTEGER', min: -3, max: 300 },
  price: { type: 'DECIMAL', precision: 12, min: -90_000, max: 90_000 },
  week: { type: 'BIRTHDATE', min: '1969-12-28', max: '1970-01-03' },
  decades: { type: 'BIRTHDATE', min: '2000-01-01', max: '2020-01-01' },
  any_day: { type: 'BIRTHDATE', min: '0001-01-01', max: '9999-12-31' },
  repeats: { type: 'CSV', file: 'short.csv', field: 'code' },
  long_list: { type: 'CSV', file: 'long.csv', field: 'code' },
  email: { type: 'EMAIL' },
  url: { type: 'STRING', injection: 'https://example.com/orders/${bounded}/lines' },
};

export const PATH_ROWS = 24_000;

/** Writes those fields with and without nulls, as one file for each sink. */
export function writeEncoderPaths(sinks) {
  const fields = Object.entries(KINDS).flatMap(([name, kind]) => [
    { name, ...kind },
    { name: `${name}_or_null`, ...kind, null_rate: 0.1 },
  ]);
  return writeJob({
    fields,
    files: { 'short.csv': lookup(900, 40), 'long.csv': lookup(66_000, 500) },
    sinks,
    settings: { ONE_FILE_PER_ITERATION: false },
    plan: { rows: PATH_ROWS, rowsPerIteration: PATH_ROWS, rowsPerShard: PATH_ROWS },
  });
}
