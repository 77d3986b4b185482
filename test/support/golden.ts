import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { coordinator, SEEDED } from './commands.js';
import { digests, fixture, folderWith, ROOT } from './files.js';

/** Each run's model, flags and file digests. A digest here never changes: users rely on these bytes. */
export const GOLDEN_RUNS = JSON.parse(readFileSync(fixture('golden.json'), 'utf8'));

export async function expectGolden({ model, flags, files }, moreFlags = [], options = {}) {
  const out = folderWith();
  const result = await coordinator(
    ['run', join(ROOT, model), ...flags.split(' '), ...SEEDED, '--out', out, ...moreFlags],
    options,
  );
  expect(result.code, result.stderr).toBe(0);
  expect(digests(out)).toEqual(files);
}
