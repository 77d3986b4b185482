import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ENCODER_VERSION } from '../../shared/job/job.js';
import { namesIn, ROOT, sha256 } from '../support/files.js';
import { expectGolden, GOLDEN_BYTES, GOLDEN_RUNS } from '../support/golden.js';
import { isPlainText } from '../support/values.js';

test.each(Object.keys(GOLDEN_RUNS))('%s has its golden digests', (name) => expectGolden(GOLDEN_RUNS[name]));

test("the golden bytes are those of today's encoders, and stand in for no uncompressed text", () => {
  expect(GOLDEN_BYTES.encoderVersion).toBe(ENCODER_VERSION);
  expect(Object.values(GOLDEN_BYTES.runs).flatMap(Object.keys).filter(isPlainText)).toEqual([]);
});

test.each([
  ['--workers 1', 'Europe/London'],
  ['--workers 3 --threads 2', 'Asia/Kolkata'],
  ['--workers 10', 'UTC'],
  ['--threads 1', 'Pacific/Kiritimati'],
  ['--threads 5', 'America/St_Johns'],
])('the bytes are the same with %s in %s', (flags, TZ) =>
  expectGolden(GOLDEN_RUNS['twelve shards'], flags.split(' '), { env: { TZ, LC_ALL: 'tr_TR.UTF-8' } }),
);

test.each([
  [/^(cities|countries|names)\./, '4830b0b973b751e9668f839ca5b9f32283c673a5f34fedd0b045cba590659cd4'],
  [/^(surnames|words)\./, '5aa3cc12e235634a53058fad7cae3fa5c0a9d76db7a737bbf7a9a7977da1c67f'],
])('the dictionaries %s are those that the digests were made with', (pattern, digest) => {
  const folder = join(ROOT, 'dist/data');
  const names = namesIn(folder).filter((name) => pattern.test(name));
  expect(sha256(Buffer.concat(names.map((name) => readFileSync(join(folder, name)))))).toBe(digest);
});
