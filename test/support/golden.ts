import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { coordinator, SEEDED } from './commands.js';
import { digests, fixture, folderWith, ROOT } from './files.js';

const read = (name) => JSON.parse(readFileSync(fixture(name), 'utf8'));

/** The digests of the compressed and binary files that today's encoders write. `npm run golden` renews them. */
export const GOLDEN_BYTES = read('golden-bytes.json');

/**
 * Each run's model and flags, the digests of its files' `values`, and those of their bytes as `files`. A digest of
 * values never changes, since users rely on them. For uncompressed text it is also the digest of the bytes.
 */
export const GOLDEN_RUNS = Object.fromEntries(
  Object.entries(read('golden.json')).map(([name, run]) => [
    name,
    { ...run, files: { ...run.values, ...GOLDEN_BYTES.runs[name] } },
  ]),
);

/** Gives the output folder. */
export async function runGolden({ model, flags }, moreFlags = [], options = {}) {
  const out = folderWith();
  const result = await coordinator(
    ['run', join(ROOT, model), ...flags.split(' '), ...SEEDED, '--out', out, ...moreFlags],
    options,
  );
  expect(result.code, result.stderr).toBe(0);
  return out;
}

export async function expectGolden(run, moreFlags = [], options = {}) {
  expect(digests(await runGolden(run, moreFlags, options))).toEqual(run.files);
}
