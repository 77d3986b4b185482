// Writes test/fixtures/golden-bytes.json from today's build: `npm run golden`. It refuses a file whose values are not
// those of golden.json, which nothing may renew.
import { deepStrictEqual } from 'node:assert';
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { isPlainText, valueDigests } from '../support/values.js';

const ROOT = join(import.meta.dirname, '../..');
const SEEDED = ['--seed', '7', '--now', '2026-01-31T12:00:00Z'];

const golden = JSON.parse(readFileSync(join(ROOT, 'test/fixtures/golden.json'), 'utf8'));
const renewed = { encoderVersion: undefined, runs: {} };
for (const [name, { model, flags, values }] of Object.entries(golden)) {
  const encoded = Object.keys(values).filter((file) => !isPlainText(file));
  if (encoded.length === 0) continue;
  const out = mkdtempSync(join(tmpdir(), 'rowmill-golden-'));
  try {
    const command = ['dist/commands/coordinator.js', 'run', model, ...flags.split(' '), ...SEEDED, '--out', out];
    execFileSync(process.execPath, command, { cwd: ROOT, stdio: 'pipe' });
    deepStrictEqual(valueDigests(out, Object.keys(values)), values, `The values of "${name}" have changed.`);
    const read = (file) => readFileSync(join(out, file));
    renewed.encoderVersion = JSON.parse(read('_run.manifest').toString()).encoderVersion;
    renewed.runs[name] = Object.fromEntries(
      encoded.map((file) => [file, createHash('sha256').update(read(file)).digest('hex')]),
    );
  } finally {
    rmSync(out, { recursive: true });
  }
}
writeFileSync(join(ROOT, 'test/fixtures/golden-bytes.json'), `${JSON.stringify(renewed, null, 2)}\n`);
