import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import {
  closedPort,
  coordinator,
  expectFailure,
  natsServer,
  PATIENTLY,
  SEEDED,
  scriptOf,
  signalIfAlive,
  start,
  startProgram,
} from '../support/commands.js';
import { dataFiles, digests, folderWith, manifestIn, namesIn } from '../support/files.js';
import { TWO_FIELDS } from '../support/jobs.js';
import { SLOW_FIELDS } from './fixture.js';

const withModel = (Fields = TWO_FIELDS, files = {}) => folderWith({ 'model.json': { Fields }, ...files });

function expectOnlyWholeFiles(out) {
  const lineCounts = dataFiles(out).map((name) => readFileSync(join(out, name), 'latin1').split('\n').length);
  expect(lineCounts.filter((count) => count !== 100_002)).toEqual([]);
}

describe('exit 2, with nothing written', () => {
  test.each([
    [
      [{ name: 'amount', type: 'INTERGER' }],
      /^model.json:5:15 {2}field "amount": unknown type "INTERGER". Did you mean INTEGER\?\n1 problem; nothing was written.\n$/,
    ],
    [
      [{ name: 'n', type: 'INTEGER', formula: '1 / 0' }],
      /model.json:6:18 {2}field "n": at row 0, the result is Infinity/,
    ],
    [[{ name: 'p', type: 'CSV', file: 'gone.csv', field: 'a' }], /gone.csv is not there/],
  ])('for a bad model (%#)', async (fields, message) => {
    const cwd = withModel(fields);
    expectFailure(await coordinator(['run', '--workers', '2'], { cwd }), 2, message);
    expect(namesIn(cwd)).toEqual(['model.json']);
  });

  test.each([
    ['run absent.json', /absent.json {2}it cannot be read: no such file/],
    ['run --rows lots', /Give a whole number/],
    ['run --sink cvs', /Did you mean csv/],
    ['run --now soon', /not a date/],
    ['run --set CSV_HEADER=maybe', /--set {2}CSV_HEADER: "maybe" is neither true nor false/],
    ['run --nats http://127.0.0.1:1', /--nats takes a URL/],
    ['run --manifest model.json', /would replace/],
    ['run --wrokers 2', /Did you mean --workers/],
  ])('for `%s`', async (args, message) => {
    const cwd = withModel();
    expectFailure(await coordinator(args.split(' '), { cwd }), 2, message);
    expect(namesIn(cwd)).toEqual(['model.json']);
  });
});

describe('exit 1, with a clear message', () => {
  test.each(['model.json/out', '/proc/rowmill/out'])('for the unwritable folder %s', async (out) => {
    expectFailure(
      await coordinator(['run', '--out', out], { cwd: withModel() }),
      1,
      new RegExp(`cannot write .*${out}`),
    );
  });

  test('for a dead NATS address, without its password, and with earlier output kept', async () => {
    const cwd = withModel();
    await coordinator(['run', '--rows', '1'], { cwd });
    const port = await closedPort();
    const url = `nats://me:hunter2@127.0.0.1:${port}`;
    for (const result of [
      await coordinator(['run', '--nats', url, '--overwrite'], { cwd }),
      await start('worker', ['--nats', url]).done,
    ]) {
      expectFailure(result, 1, `cannot connect to NATS at nats://127.0.0.1:${port}`);
      expect(result.stderr).not.toContain('hunter2');
    }
    expect(dataFiles(join(cwd, 'out'))).toHaveLength(1);
  });

  test('for an address that accepts and says nothing', async () => {
    const server = createServer((socket) => socket.on('error', () => {}));
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    onTestFinished(() => void server.close());
    expectFailure(
      await coordinator(['run', '--nats', `127.0.0.1:${server.address().port}`], { cwd: withModel() }),
      1,
      /cannot connect to NATS.*timeout/i,
    );
  });

  test('for a private server reached without its token, and for a run that no worker joins', async () => {
    const { url, env } = await natsServer();
    const cwd = withModel();
    expectFailure(await coordinator(['run', '--nats', url], { cwd }), 1, /Authorization Violation.*ROWMILL_NATS_TOKEN/);
    expectFailure(
      await coordinator(['run', '--nats', url, '--join-timeout', '1'], { cwd, env }),
      1,
      /no worker joined within 1 s/,
    );
    expect(namesIn(cwd)).toEqual(['model.json']);
  });

  test('for a formula that fails deep in the run', async () => {
    const cwd = withModel([...TWO_FIELDS, { name: 'ratio', type: 'INTEGER', formula: '1 / (250001 - ${id})' }]);
    expectFailure(await coordinator(['run'], { cwd }), 1, /field "ratio": at row 250000, the result is Infinity/);
    expect(manifestIn(join(cwd, 'out')).verdict.status).toBe('failed');
    expectOnlyWholeFiles(join(cwd, 'out'));
  });
});

const canMount = spawnSync('unshare', ['-rm', 'mount', '-t', 'tmpfs', 'none', '/mnt']).status === 0;
if (!canMount)
  console.warn('No mount namespace can be made here, so the tests on a full or read-only disk are skipped.');

describe.runIf(canMount)('on a real disk that is', () => {
  /** Runs with a small tmpfs as `disk`, and copies what is on it to `after`. `then` is a script to run after that. */
  async function runOn(mountOptions, flags, then = ':') {
    const cwd = withModel();
    const script = `mkdir disk; mount -t tmpfs -o ${mountOptions} none disk; "$@"; status=$?; cp -r disk after; ${then}; exit $status`;
    const args = [process.execPath, scriptOf('coordinator'), 'run', '--out', 'disk', ...SEEDED, ...flags];
    return { ...(await startProgram('unshare', ['-rm', 'sh', '-c', script, '-', ...args], { cwd }).done), cwd };
  }

  const RESUME_WITH_ROOM =
    'mount -o remount,size=64m disk; "$1" "$2" resume disk/_run.manifest >resume.log 2>&1; cp -r disk resumed';

  test.each([[[]], [['--workers', '2']], [['--set', 'ONE_FILE_PER_ITERATION=false']]])(
    'full, with %j, only whole files have final names, and with room a resume makes the rest',
    async (flags) => {
      const { cwd, ...result } = await runOn('size=4m', flags, RESUME_WITH_ROOM);
      const [after, resumed, clean] = ['after', 'resumed', 'clean'].map((name) => join(cwd, name));
      expectFailure(result, 1, /cannot write to .*disk: the disk is full/);
      expectOnlyWholeFiles(after);

      // What a resume needs stays, and nothing else: parts, and the receipts if the manifest had no room for them.
      const isPart = (name) => /^_staging-[\w-]+(\/from-row-\d+(\.joining)?)?$/.test(name);
      const journal = manifestIn(after).verdict.status === 'running' ? ['_run.manifest.receipts'] : [];
      const hidden = readdirSync(after, { recursive: true }).filter((name) => name.startsWith('_'));
      expect(hidden.filter((name) => !isPart(name))).toEqual(['_run.manifest', ...journal]);

      await coordinator(['run', '--out', 'clean', ...SEEDED, ...flags], { cwd });
      expect(namesIn(resumed), readFileSync(join(cwd, 'resume.log'), 'utf8')).toEqual(namesIn(clean));
      expect(digests(resumed)).toEqual(digests(clean));
      expect(manifestIn(resumed).verdict.status).toBe('verified');
    },
  );

  test('read-only', async () => expectFailure(await runOn('ro', []), 1, /read-only/));
});

describe('in the middle of a run', () => {
  async function underWay(rows = '10M') {
    const [cwd, TMPDIR] = [withModel(SLOW_FIELDS), folderWith()];
    const out = join(cwd, 'out');
    const run = start(
      'coordinator',
      ['run', '--workers', '2', '--rows', rows, '--rows-per-iteration', '100k', '--gzip', ...SEEDED],
      { cwd, env: { TMPDIR } },
    );
    await vi.waitFor(() => expect(dataFiles(out)).not.toEqual([]), PATIENTLY);
    const kill = (pattern) => {
      for (const { pid } of run.processes().filter(({ commandLine }) => pattern.test(commandLine)))
        signalIfAlive(pid, 'SIGKILL');
    };
    const expectNothingLeft = async () => {
      await vi.waitFor(() => expect([run.processes(), namesIn(TMPDIR)]).toEqual([[], []]), PATIENTLY);
      expect(spawnSync('gzip', ['--test', ...dataFiles(out)], { cwd: out }).status).toBe(0);
    };
    return { ...run, cwd, out, kill, expectNothingLeft };
  }

  test('Ctrl-C tidies up and records the failure', async () => {
    const { child, done, out, processes, expectNothingLeft } = await underWay();
    expect(processes().filter(({ commandLine }) => /[\da-f]{48}/.test(commandLine))).toEqual([]);
    child.kill('SIGINT');
    expectFailure(await done, 1, /interrupted by SIGINT/);
    await expectNothingLeft();
    expect(namesIn(out)).toEqual(['_run.manifest', ...dataFiles(out)]);
  });

  test('kill -9 of the coordinator leaves no process and no partial file', async () => {
    const { child, expectNothingLeft } = await underWay();
    child.kill('SIGKILL');
    await expectNothingLeft();
  });

  test('the death of nats-server ends it', async () => {
    const { done, kill, expectNothingLeft } = await underWay();
    kill(/nats-server\S* -c/);
    expectFailure(await done, 1, /nats-server has ended/);
    await expectNothingLeft();
  });

  test('workers that keep dying end it', async () => {
    const { done, kill, expectNothingLeft } = await underWay();
    const killer = setInterval(() => kill(/commands\/worker/), 200);
    const result = await done.finally(() => clearInterval(killer));
    expectFailure(result, 1, /the worker processes keep ending \(killed by SIGKILL\)/);
    await expectNothingLeft();
  });

  test('when every worker dies, others take their place and no byte changes', async () => {
    const { done, kill, cwd, out } = await underWay('1.5M');
    kill(/commands\/worker/);
    await coordinator(['run', '--rows', '1.5M', '--gzip', '--out', 'clean', ...SEEDED], { cwd });
    expect((await done).code).toBe(0);
    expect(digests(out)).toEqual(digests(join(cwd, 'clean')));
    expect(namesIn(out)).toEqual(namesIn(join(cwd, 'clean')));
  });
});
