import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, vi } from 'vitest';
import { coordinator, expectSuccess, SEEDED, start } from '../support/commands.js';
import { dataFiles, digests, folderWith, manifestIn, namesIn } from '../support/files.js';
import { TWO_FIELDS } from '../support/jobs.js';

const SHARDS = 30;
/** Long texts take gzip a while, which leaves time to strike, and the files still stay small. */
export const SLOW_FIELDS = [
  ...TWO_FIELDS,
  { name: 'note', type: 'STRING', possible_values: ['a'.repeat(120), 'b'.repeat(120)] },
];
/** Each file is joined from three shards. */
const FLAGS = ['--rows', '3M', '--rows-per-iteration', '300k', '--gzip', '--sink', 'csv,parquet', ...SEEDED];
export const WITHIN_A_MINUTE = { timeout: 60_000, interval: 10 };

let cleanDigests;

/** A run to strike at, in a folder of its own. */
export async function runToStrike() {
  const cwd = folderWith({ 'model.json': { Fields: SLOW_FIELDS } });
  const out = join(cwd, 'out');
  if (!cleanDigests) {
    await expectSuccess(coordinator(['run', ...FLAGS, '--out', 'clean'], { cwd }));
    cleanDigests = digests(join(cwd, 'clean'));
  }
  const journal = join(out, '_run.manifest.receipts');
  const receipts = () =>
    existsSync(journal)
      ? readFileSync(journal, 'utf8')
          .split('\n')
          .slice(1, -1)
          .map((line) => JSON.parse(line))
      : [];
  return {
    cwd,
    out,
    receipts,
    run: (...flags) => start('coordinator', ['run', ...FLAGS, ...flags], { cwd }),
    resume: (...flags) => start('coordinator', ['resume', 'out', ...flags], { cwd }),
    /** Waits until so many shards are stored, and checks that others are still to do. */
    async reaches(shards) {
      await vi.waitFor(() => expect(receipts().length).toBeGreaterThanOrEqual(shards), WITHIN_A_MINUTE);
      expect(receipts().length).toBeLessThan(SHARDS);
    },
    async expectClean(finishing) {
      const result = await expectSuccess(finishing.done);
      expect(digests(out)).toEqual(cleanDigests);
      expect(namesIn(out)).toEqual(['_run.manifest', ...dataFiles(out)]);
      expect(manifestIn(out).shards).toHaveLength(SHARDS);
      await expectSuccess(coordinator(['verify', 'out', '--deep'], { cwd }));
      return result;
    },
  };
}

export const startWorker = (url, flags = [], options = {}) =>
  start('worker', ['--nats', url, '--threads', '1', ...flags], { cwd: folderWith(), ...options });
