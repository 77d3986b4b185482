import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { expectSuccess, SEEDED, startProgram } from '../support/commands.js';
import { digests, fixture, folderWith, ROOT } from '../support/files.js';
import { expectGolden, GOLDEN_RUNS } from '../support/golden.js';
import { copyOfInstall } from '../support/installs.js';

describe.each(['20.20.2', '22.24.0', '24.24.0'])('on Node %s', (version) => {
  const folder = join(ROOT, '.cache', `node-${version}`);
  const node = join(folder, 'package/bin/node');

  beforeAll(() => {
    if (existsSync(node)) return;
    mkdirSync(folder, { recursive: true });
    const archive = execFileSync(
      'npm',
      ['pack', `node-${process.platform}-${process.arch}@${version}`, '--loglevel=error'],
      { cwd: folder, encoding: 'utf8' },
    );
    execFileSync('tar', ['-xzf', archive.trim(), 'package/bin/node'], { cwd: folder });
  });

  test('it is that version', () =>
    expect(execFileSync(node, ['--version'], { encoding: 'utf8' }).trim()).toBe(`v${version}`));

  test('a code cache that it builds is accepted, and the run has its golden digests', async () => {
    const copy = copyOfInstall();
    const commands = join(copy, 'dist/commands');
    const built = await expectSuccess(startProgram(node, [join(commands, 'build-code-cache.js')]).done);
    expect(built.stderr).toBe('');
    const { model, flags, files } = GOLDEN_RUNS.payments;
    const out = folderWith();
    const args = ['run', join(ROOT, model), ...flags.split(' '), ...SEEDED, '--out', out];
    const spy = ['--require', fixture('report-start-up.cjs')];
    const { stderr } = await expectSuccess(
      startProgram(node, [...spy, join(commands, 'coordinator.js'), ...args]).done,
    );
    expect(stderr).toMatch(/coordinator.bundle.js: cache accepted/);
    expect(digests(out)).toEqual(files);
  });

  test.each(Object.keys(GOLDEN_RUNS))('%s has its golden digests', (name) =>
    expectGolden(GOLDEN_RUNS[name], ['--workers', '2'], { node }),
  );
});
