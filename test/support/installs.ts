import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { SEEDED, startProgram } from './commands.js';
import { digests, folderWith, manifestIn, ROOT } from './files.js';
import { GOLDEN_RUNS } from './golden.js';

/** Without the variables that the npm running these tests has set for this project. */
const env = Object.fromEntries(
  Object.keys(process.env)
    .filter((name) => /^npm_(package|lifecycle|config_local_prefix|command)/.test(name))
    .map((name) => [name, undefined]),
);

export async function succeed(program, args, cwd) {
  const result = await startProgram(program, args, { cwd, env }).done;
  expect(result.code, result.stdout + result.stderr).toBe(0);
  return result;
}

/** A repository with the working tree's source, as a new user would clone it. */
export function freshClone() {
  const clone = folderWith();
  const names = execFileSync('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], {
    cwd: ROOT,
    encoding: 'utf8',
  }).split('\0');
  for (const name of names) if (name && existsSync(join(ROOT, name))) cpSync(join(ROOT, name), join(clone, name));
  const git = (...args) =>
    execFileSync('git', ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid', ...args], { cwd: clone });
  git('init', '--quiet');
  git('add', '.');
  git('commit', '--quiet', '--message', 'source');
  return clone;
}

/** The built package, with commands of its own that a test may change. */
export function copyOfInstall() {
  const copy = folderWith();
  for (const part of ['package.json', 'dist/commands']) cpSync(join(ROOT, part), join(copy, part), { recursive: true });
  for (const part of ['node_modules', 'shared', 'examples', 'dist/bin', 'dist/data', 'dist/kernels'])
    symlinkSync(join(ROOT, part), join(copy, part));
  return copy;
}

/** The example in its manual is compiled against the types that ship, and run. */
async function expectLibraryToWork(project) {
  const [, code] = /```ts\n(.*?)```/s.exec(readFileSync(join(ROOT, 'docs/library.md'), 'utf8'));
  const misuse = '// @ts-expect-error a seed is not a list\nexport const never = () => loadModel({}, { seed: [] });';
  writeFileSync(
    join(project, 'try.mts'),
    `${code.replaceAll("'examples/", "'node_modules/rowmill/examples/")}\n${misuse}`,
  );
  await succeed(
    join(ROOT, 'node_modules/.bin/tsc'),
    '--strict --module nodenext --target es2022 try.mts'.split(' '),
    project,
  );
  expect((await succeed(process.execPath, ['try.mjs'], project)).stdout).toMatch(/^22520 rows$/m);
}

export async function expectToRunWhenInstalled(source, sourceFolder) {
  const project = folderWith({ 'package.json': { private: true } });
  await succeed('npm', ['install', source, '--no-audit', '--no-fund'], project);
  rmSync(sourceFolder, { recursive: true });
  const { model, flags, files } = GOLDEN_RUNS.payments;
  const args = ['run', join('node_modules/rowmill', model), ...flags.split(' '), ...SEEDED, '--workers', '2'];
  const { stderr } = await succeed(join(project, 'node_modules/.bin/coordinator'), args, project);
  expect(stderr).not.toMatch(/notice/);
  expect(digests(join(project, 'out'))).toEqual(files);
  // The worker inside the coordinator is called "local"; one that came over NATS has a process id in its name.
  for (const { worker } of manifestIn(join(project, 'out')).shards) expect(worker).toMatch(/-\d+-\w{4}$/);
  await expectLibraryToWork(project);

  // With no nats-server at all, as on a platform that the package has none for.
  rmSync(join(project, 'node_modules/rowmill/dist/bin'), { recursive: true });
  const script = join(project, 'node_modules/.bin/coordinator');
  const fallback = await startProgram(process.execPath, [script, ...args, '--out', 'again'], {
    cwd: project,
    env: { PATH: '' },
  }).done;
  expect(fallback).toMatchObject({ code: 0, stderr: expect.stringMatching(/notice: no nats-server was found/) });
  expect(digests(join(project, 'again'))).toEqual(files);
}
