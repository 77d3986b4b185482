import { PassThrough } from 'node:stream';
import { expect, onTestFinished, test, vi } from 'vitest';
import { progressLine, showProgress } from '../../coordinator/report/progress.js';
import { repeatFlags } from '../../coordinator/report/summary.js';

test('progress gives rows/s, MB/s and the time left', () => {
  expect(progressLine({ rows: 2_500_000, bytes: 300e6 }, 100e6, 2)).toBe(
    '  2%  2,500,000 rows, 1.25 M rows/s, 150 MB/s, 1 min 18 s left',
  );
});

test.each([
  [true, /█{20} 100%/],
  [false, /^100% {2}10 rows, [\w ,./]+\n$/],
])('on a terminal (%s) it is a bar, and elsewhere plain lines', async (isTTY, expected) => {
  vi.stubEnv('TERM', 'xterm');
  onTestFinished(() => void vi.unstubAllEnvs());
  const stream = Object.assign(new PassThrough({ encoding: 'utf8' }), { isTTY, columns: 100, rows: 30 });
  const display = await showProgress(10, stream);
  for (const rows of [10, 10]) display.update({ rows, bytes: 0 });
  expect(stream.read()).toMatch(expected);
});

test('a seed is quoted for the shell where it needs to be', () => {
  expect(repeatFlags("it's $x", 'T')).toBe("--seed 'it'\\''s $x' --now T");
});
