import { mkdirSync, readFileSync, renameSync, rmSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { ControlClient } from '../../coordinator/api/client.js';
import { SERVICE } from '../../coordinator/api/protocol.js';
import {
  closedPort,
  coordinator,
  expectFailure,
  expectSuccess,
  PATIENTLY,
  SEEDED,
  start,
} from '../support/commands.js';
import { digests, example, folderWith, manifestIn, namesIn, ROOT } from '../support/files.js';
import { GOLDEN_RUNS } from '../support/golden.js';
import { TWO_FIELDS } from '../support/jobs.js';
import { printedCommand } from '../support/replacing.js';
import { certificate, serving } from '../support/server.js';

const withModel = (files = {}) => folderWith({ 'model.json': { Fields: TWO_FIELDS }, ...files });
const ENDLESS = ['--rows', '1T', '--sink', 'null'];

test('a submitted run gives the bytes and summary of a local one, beside another that is under way', async () => {
  const { client, cwd } = await serving(['--read-root', join(ROOT, 'examples')], { cwd: withModel() });
  const endless = (await expectSuccess(client(['run', ...ENDLESS, '--out', 'endless', '--detach']))).stdout.trim();
  const { flags, files } = GOLDEN_RUNS.payments;
  const args = ['run', example('payments.json'), ...flags.split(' '), ...SEEDED, '--json', '--out', 'paid'];
  const summary = JSON.parse((await expectSuccess(client(args))).stdout);
  expect(digests(join(cwd, 'paid'))).toEqual(files);
  const { measures } = manifestIn(join(cwd, 'paid'));
  expect(measures.sinks).toHaveLength(2);
  expectFailure(await client(args), 2, /already exists/);

  expect((await client(['status'])).stdout).toMatch(
    new RegExp(`${endless} +running +model[^]*${summary.runId} +verified +payments[^]*refused[^]*local +busy`),
  );
  expectFailure(await client(['resume', endless]), 1, /another coordinator .* is driving the run/);
  expect((await client(['cancel', endless])).stdout).toMatch(/cancelled/);
  const stored = manifestIn(join(cwd, 'endless')).shards.length;
  await expectSuccess(client(['resume', endless, '--detach']));
  await client(['cancel', endless]);
  expect(JSON.parse((await client(['status', endless, '--json'])).stdout).keptRows).toBe(stored * 1_000_000);
  expectFailure(await client(['status', 'nothing']), 2, /no run "nothing"/);

  const local = JSON.parse((await coordinator([...args, '--overwrite'], { cwd })).stdout);
  expect(summary).toEqual({ ...local, runId: summary.runId, seconds: summary.seconds, measures: summary.measures });
  expect(summary.measures).toEqual(measures);
});

test('Ctrl-C of a client cancels its run, and SIGTERM leaves the runs ready to be resumed', async () => {
  const { cwd, env, address, client, child, done } = await serving([], { cwd: withModel() });
  const watching = start('coordinator', ['run', ...ENDLESS, '--server', address], { cwd, env });
  await vi.waitFor(() => expect(manifestIn(join(cwd, 'out')).verdict.status).toBe('running'), PATIENTLY);
  await vi.waitFor(() => expect(watching.output.stderr).toMatch(/^Run /), PATIENTLY);
  watching.child.kill('SIGINT');
  expectFailure(await watching.done, 1, /it was cancelled[^]*Go on with: coordinator resume \S+ --server/);

  // Another run takes the manifest's place, and the printed command still finds its own.
  const { runId } = manifestIn(join(cwd, 'out'));
  await expectSuccess(client(['run', '--rows', '1']));
  const resume = [...printedCommand(await watching.done, 'Go on with'), '--detach'];
  expect((await expectSuccess(coordinator(resume, { cwd, env }))).stdout.trim()).toBe(runId);
  await client(['cancel', runId]);
  renameSync(join(cwd, `out/_run-${runId}.manifest`), join(cwd, 'out/_run.manifest'));
  rmSync(join(cwd, 'out/model-0000000000.csv'));

  await expectSuccess(client(['resume', 'out', '--detach']));
  const tokens = join(env.XDG_STATE_HOME, 'rowmill');
  expect(statSync(join(tokens, namesIn(tokens)[0])).mode & 0o777).toBe(0o600);
  child.kill('SIGTERM');
  await expectSuccess(done);
  expect(manifestIn(join(cwd, 'out')).verdict.problems).toEqual(['the server stopped: interrupted by SIGTERM']);
  expect([namesIn(join(cwd, 'out')), namesIn(tokens)]).toEqual([['_run.manifest'], []]);
});

test('a submitted model reads and writes only under the roots', async () => {
  const outside = withModel({ 'private.csv': 'k\nhunter2\n' });
  const [cwd, readOnly] = [folderWith({ token: 'abc' }), folderWith({ 'open.csv': 'k\nv\n' })];
  mkdirSync(join(cwd, 'root'));
  symlinkSync(outside, join(cwd, 'root/link'));
  symlinkSync(join(outside, 'not-yet'), join(cwd, 'root/dangling'));
  const { address } = await serving(['--root', 'root', '--read-root', readOnly, '--token-file', 'token'], { cwd });
  const client = new ControlClient({ server: address, tokenFile: join(cwd, 'token') });
  const submit = (request, Fields = TWO_FIELDS, Options = {}) =>
    client.call('SubmitRun', { model: JSON.stringify({ Fields, Options }), rows: 1, ...request });
  const reading = (file) => [{ name: 'k', type: 'CSV', file, field: 'k' }];

  for (const out of [outside, '..', '../root2', 'link', 'link/new', 'dangling', readOnly])
    await expect(submit({ out }), out).rejects.toThrow(/the output folder .* is outside the folders/);
  await expect(submit({}, TWO_FIELDS, { LOCAL_FILE_PATH: outside })).rejects.toThrow(/is outside the folders/);
  await expect(submit({ settings: { LOCAL_FILE_NAME: '../../x' } })).rejects.toThrow(/cannot name a file/);
  for (const manifest of [join(outside, 'm'), '.', 'link/m'])
    await expect(submit({ manifest }), manifest).rejects.toThrow(/the manifest .* is outside the folders/);
  for (const file of [join(outside, 'private.csv'), 'link/private.csv', join(outside, 'absent.csv')])
    await expect(submit({}, reading(file)), file).rejects.toThrow(/is not in the folders that this server may read/);
  await expect(submit({ modelPath: join(outside, 'model.json') }, reading('private.csv'))).rejects.toThrow(/may read/);

  await coordinator(['run', '--rows', '1', '--manifest', join(cwd, 'root/planted')], { cwd: outside });
  await expect(client.call('ResumeRun', { manifest: 'planted' })).rejects.toThrow(/the output folder .* is outside/);
  await expect(client.call('ResumeRun', { manifest: 'link/out' })).rejects.toThrow(/the manifest .* is outside/);
  expect([namesIn(outside), namesIn(join(cwd, 'root'))]).toEqual([
    ['model.json', 'out', 'private.csv'],
    ['dangling', 'link', 'planted'],
  ]);

  await expect(submit({ iterations: 0, now: 'soon' })).rejects.toThrow(/iterations: give a number[^]*now: /);
  const many = Array.from({ length: 500 }, (_, n) => ({ name: `é${n}`, type: 'INTERGER' }));
  await expect(submit({}, many)).rejects.toThrow(/field "é0": unknown type "INTERGER"/);
  const { runId } = await submit({}, reading(join(readOnly, 'open.csv')));
  for await (const _state of client.watch(runId));
  expect(readFileSync(join(cwd, 'root/out/model-0000000000.csv'), 'utf8')).toBe('k\nv\n');
});

test('over TLS, the token and the certificate are both checked', async () => {
  const [{ cert, key }, other] = [certificate(), certificate()];
  const env = { ROWMILL_SERVER_TOKEN: 'open-sesame' };
  const { client, cwd, output } = await serving(['--tls-cert', cert, '--tls-key', key], { cwd: withModel(), env });
  const { stderr } = await expectSuccess(client(['run', '--rows', '5', '--tls-ca', cert]));
  expect(stderr).not.toMatch(/warning/i);
  for (const ROWMILL_SERVER_TOKEN of ['', 'open-sesam'])
    expectFailure(await client(['status', '--tls-ca', cert], { ROWMILL_SERVER_TOKEN }), 1, /token is missing or wrong/);
  expectFailure(await client(['status', '--tls-ca', other.cert]), 1, /cannot reach the server.*certificate/);
  expectFailure(await client(['status']), 1, /cannot reach the server/);
  expect(JSON.stringify([output, manifestIn(join(cwd, 'out'))])).not.toContain('open-sesame');

  const misnamed = certificate('DNS:rowmill.invalid,DNS:localhost');
  const impostor = await serving(['--tls-cert', misnamed.cert, '--tls-key', misnamed.key], { env });
  expectFailure(await impostor.client(['status', '--tls-ca', misnamed.cert]), 1, /127.0.0.1 is not in the cert's list/);
});

test('bad use says what is wrong', async () => {
  const [{ cert, key }, cwd, address] = [certificate(), withModel(), `127.0.0.1:${await closedPort()}`];
  writeFileSync(join(cwd, 'token'), 'abc\n');
  const cases = [
    [
      ['serve', '--listen', '0.0.0.0:0', '--token-file', 'token'],
      2,
      /not loopback, so the server needs a token .* and TLS/,
    ],
    [['serve', '--listen', '0.0.0.0:0', '--tls-cert', cert, '--tls-key', key], 2, /not loopback/],
    [['serve', '--tls-cert', cert, '--tls-key', cert], 2, /not a PEM certificate and its key/],
    [['run', '--server', address, '--workers', '2'], 2, /cannot be used with/],
    [['run', '--detach'], 2, /--detach needs --server/],
    [['status', '--server', address], 1, /cannot reach the server at .*ECONNREFUSED/],
  ];
  for (const [args, code, message] of cases) expectFailure(await coordinator(args, { cwd }), code, message);
});

test('32 runs at once bring no warning, and a huge seed or name is cut in responses but not in its run', async () => {
  const { address, cwd, output } = await serving(['--token-file', 'token'], { cwd: folderWith({ token: 'abc' }) });
  const client = new ControlClient({ server: address, tokenFile: join(cwd, 'token') });
  const submit = (request, model = {}) =>
    client.call('SubmitRun', { model: JSON.stringify({ Fields: TWO_FIELDS, ...model }), sinks: ['null'], ...request });
  const huge = 's'.repeat(5_000_000);
  for (const started of [
    await submit({ rows: 1, out: 'seed', seed: huge }),
    await submit({ rows: 1, out: 'name' }, { model_name: huge }),
  ]) {
    const states = [started];
    for await (const state of client.watch(started.runId)) states.push(state);
    states.push(await client.call('GetRun', started), await client.call('CancelRun', started));
    expect(states.at(-1).state).toBe('VERIFIED');
    for (const { seed, modelName } of states) expect(seed + modelName).toContain('... (cut from 5,000,000 bytes)');
  }
  expect(manifestIn(join(cwd, 'seed')).seed === huge).toBe(true);

  for (let n = 0; n < 32; n++) await submit({ rate: '10', duration: '10m', out: `paced${n}` });
  await vi.waitFor(() => expect(manifestIn(join(cwd, 'paced31')).verdict.status).toBe('running'), PATIENTLY);
  const list = await client.call('ListRuns', {});
  expect(list.runs.filter(({ state }) => state === 'RUNNING')).toHaveLength(32);
  expect(SERVICE.ListRuns.responseSerialize(list).length).toBeLessThan(4 * 1024 * 1024);
  expect(output.stderr).not.toMatch(/MaxListeners/);
});
