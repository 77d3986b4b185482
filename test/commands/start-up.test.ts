import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import {
  closedPort,
  coordinator,
  expectFailure,
  expectSuccess,
  PATIENTLY,
  start,
  startProgram,
} from '../support/commands.js';
import { example, fixture, folderWith, manifestIn, namesIn } from '../support/files.js';
import { copyOfInstall } from '../support/installs.js';

const env = { NODE_OPTIONS: `--require ${JSON.stringify(fixture('report-start-up.cjs'))}` };
const ORDERS = ['run', example('orders.json')];
const threadsIn = (stderr) => stderr.match(/a thread started/g)?.length ?? 0;

test('V8 accepts the cache of every bundle that a run with workers and threads loads', async () => {
  const args = ['run', example('shipments.yaml'), '--rows', '10', '--workers', '1', '--threads', '2'];
  const { stderr } = await expectSuccess(coordinator(args, { cwd: folderWith(), env }));
  for (const name of ['coordinator', 'worker', 'yaml', 'nats', 'piscina'])
    expect(stderr).toContain(`${name}.bundle.js: cache accepted`);
  expect(stderr).not.toMatch(/cache (absent|rejected)/);
});

test('a command works when V8 rejects the cache, and when the bundle has changed, and it writes no cache', async () => {
  const commands = join(copyOfInstall(), 'dist/commands');
  const before = namesIn(commands);
  const help = (...flags) =>
    expectSuccess(startProgram(process.execPath, [...flags, join(commands, 'rowmill.js'), '--help'], { env }).done);
  expect((await help('--no-opt')).stderr).toContain('coordinator.bundle.js: cache rejected');
  const bundle = join(commands, 'coordinator.bundle.js');
  writeFileSync(bundle, readFileSync(bundle, 'utf8').replace('fill files and tables', 'FILL FILES AND TABLES'));
  expect((await help()).stdout).toContain('FILL FILES AND TABLES');
  expect(namesIn(commands)).toEqual(before);
});

test.each([
  ['--threads 1', 0],
  ['--workers 1 --threads 1', 0],
  ['--threads 2', 2],
])('a local run with %s starts %i threads', async (flags, threads) => {
  const args = [...ORDERS, '--rows', '200k', '--sink', 'null', ...flags.split(' ')];
  expect(threadsIn((await expectSuccess(coordinator(args, { cwd: folderWith(), env }))).stderr)).toBe(threads);
});

test("the library leaves its caller's thread free, even with one thread", async () => {
  const options = { rows: 200_000, threads: 1, sinks: ['null'], out: folderWith() };
  const script = `import('rowmill').then(({ run }) => run(${JSON.stringify(ORDERS[1])}, ${JSON.stringify(options)}))`;
  const { stderr } = await expectSuccess(startProgram(process.execPath, ['--eval', script], { env }).done);
  expect(threadsIn(stderr)).toBe(1);
});

test('a run on the main thread serves its metrics, and stops at Ctrl-C with its shards on record', async () => {
  const [out, port] = [folderWith(), await closedPort()];
  const flags = ['--rows', '1T', '--sink', 'null', '--threads', '1', '--out', out, '--metrics', String(port)];
  const running = start('coordinator', [...ORDERS, ...flags], { env });
  const metrics = async () => (await fetch(`http://127.0.0.1:${port}/metrics`)).text();
  await expect.poll(metrics, PATIENTLY).toMatch(/^rowmill_\w*rows_total\S* [1-9]/m);
  running.child.kill('SIGINT');
  const result = await running.done;
  expectFailure(result, 1, /interrupted by SIGINT/);
  expect(threadsIn(result.stderr)).toBe(0);
  expect(manifestIn(out).shards.length).toBeGreaterThan(0);
});
