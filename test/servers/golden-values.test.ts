import { expect, test } from 'vitest';
import { GOLDEN_RUNS, runGolden } from '../support/golden.js';
import { isPlainText, valueDigests } from '../support/values.js';

const ENCODED = Object.keys(GOLDEN_RUNS).filter((name) => !Object.keys(GOLDEN_RUNS[name].values).every(isPlainText));

test.each(ENCODED)('%s decodes to its golden values', async (name) => {
  const { values } = GOLDEN_RUNS[name];
  expect(valueDigests(await runGolden(GOLDEN_RUNS[name]), Object.keys(values))).toEqual(values);
});
