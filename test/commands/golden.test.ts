import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { namesIn, ROOT, sha256 } from '../support/files.js';
import { expectGolden, GOLDEN_RUNS } from '../support/golden.js';

test.each(Object.keys(GOLDEN_RUNS))('%s has its golden digests', (name) => expectGolden(GOLDEN_RUNS[name]));

test.each([
  ['--workers 1', 'Europe/London'],
  ['--workers 3 --threads 2', 'Asia/Kolkata'],
  ['--workers 10', 'UTC'],
  ['--threads 1', 'Pacific/Kiritimati'],
  ['--threads 5', 'America/St_Johns'],
])('the bytes are the same with %s in %s', (flags, TZ) =>
  expectGolden(GOLDEN_RUNS['twelve shards'], flags.split(' '), { env: { TZ, LC_ALL: 'tr_TR.UTF-8' } }),
);

test('the dictionaries are those that the digests were made with', () => {
  const folder = join(ROOT, 'dist/data');
  expect(sha256(Buffer.concat(namesIn(folder).map((name) => readFileSync(join(folder, name)))))).toBe(
    '4830b0b973b751e9668f839ca5b9f32283c673a5f34fedd0b045cba590659cd4',
  );
});
