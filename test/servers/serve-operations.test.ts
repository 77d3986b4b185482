import { readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { ControlClient } from '../../coordinator/api/client.js';
import { preview } from '../../coordinator/library/index.js';
import { coordinator, PATIENTLY } from '../support/commands.js';
import { digests, folderWith, manifestIn, namesIn } from '../support/files.js';
import { TWO_FIELDS } from '../support/jobs.js';
import { serving } from '../support/server.js';

const model = JSON.stringify({ Fields: TWO_FIELDS });
const SQL = 'CREATE TABLE pets (id INT PRIMARY KEY);';

async function connect() {
  const { address, cwd } = await serving(['--token-file', 'token'], {
    cwd: folderWith({ token: 'abc', 'a.sql': SQL }),
  });
  const client = new ControlClient({ server: address, tokenFile: join(cwd, 'token') });
  const call = (name, request) => client.call(name, request);
  const finish = async (name, request) => {
    let run = await call(name, request);
    for await (run of client.watch(run.runId));
    return run;
  };
  return { cwd, call, finish };
}

test('a server validates, previews and drafts a model', async () => {
  const { call } = await connect();
  expect(await call('ValidateModel', { model, sinks: ['json'] })).toEqual({
    sinks: ['json'],
    tables: [],
    fields: 2,
    warnings: [],
  });
  await expect(call('ValidateModel', { model, sinks: ['jsno'] })).rejects.toThrow(/Did you mean json/);
  const options = { seed: '7', rows: 3, fromRow: 5, format: 'csv' };
  expect(await call('PreviewModel', { model, ...options })).toEqual(preview({ Fields: TWO_FIELDS }, options));
  await expect(call('PreviewModel', { model, rows: 1001 })).rejects.toThrow(/at most 1,000 rows/);
  const { text } = await call('DraftModel', { from: 'a.sql', file: 'a.yaml' });
  expect(await call('ValidateModel', { model: text, modelPath: 'a.yaml' })).toMatchObject({ fields: 1 });
});

test('a server verifies, repairs, repeats and restores a run', async () => {
  const { cwd, call, finish } = await connect();
  const out = join(cwd, 'out');
  const { runId } = await finish('SubmitRun', { model, rows: 100, gzip: true });
  const whole = digests(out);
  rmSync(join(out, 'model-0000000000.csv.gz'));
  const { state, damagedShards: shards } = await call('VerifyRun', { runId });
  expect([state, shards]).toEqual(['FAILED', '0']);
  await finish('RepeatRun', { runId, shards });
  expect(await call('VerifyRun', { manifest: 'out', deep: true })).toMatchObject({ state: 'VERIFIED', rows: 100 });
  await finish('RepeatRun', { manifest: 'out', out: 'again' });
  expect(digests(join(cwd, 'again'))).toEqual(whole);

  const slow = await call('SubmitRun', { model, rows: 1000, rate: '10', gzip: true, overwrite: true });
  await vi.waitFor(async () => expect((await call('GetRun', slow)).rowsDone).toBeGreaterThan(0), PATIENTLY);
  await expect(call('StopRun', slow)).rejects.toThrow(/has its own end/);
  await call('CancelRun', slow);
  expect(await call('RestoreRun', { runId: slow.runId })).toMatchObject({ undone: [{ files: 1 }], earlier: { runId } });
  expect(digests(out)).toEqual(whole);
});

test('a server stops a run that goes on forever, judges it and writes its report', async () => {
  const { cwd, call } = await connect();
  const run = await call('SubmitRun', { model, forever: true, rate: '1k', failIf: ['rate>1'], report: '' });
  await vi.waitFor(async () => expect((await call('GetRun', run)).rowsDone).toBeGreaterThan(0), PATIENTLY);
  const report = join(cwd, 'out/_report.html');
  expect(await call('StopRun', run)).toMatchObject({ state: 'VERIFIED', testFailure: 'a threshold broke', report });
  expect(readFileSync(report, 'utf8')).toContain(run.runId);
});

test('every call reads and writes only under the roots', async () => {
  const { cwd, call, finish } = await connect();
  const outside = folderWith({ 'model.json': model, 'a.sql': SQL, 'private.csv': 'k\nv\n' });
  symlinkSync(outside, join(cwd, 'link'));
  await coordinator(['run', '--rows', '1'], { cwd: outside });
  await coordinator(['run', '--rows', '1', '--out', 'other', '--manifest', join(cwd, 'planted')], { cwd: outside });
  const before = namesIn(outside);
  await finish('SubmitRun', { model, rows: 1 });

  for (const name of ['ResumeRun', 'RepeatRun', 'VerifyRun', 'RestoreRun']) {
    await expect(call(name, { manifest: 'link/out' }), name).rejects.toThrow(/the manifest .* is outside/);
    await expect(call(name, { manifest: 'planted' }), name).rejects.toThrow(/the output folder .* is outside/);
    await expect(call(name, { manifest: 'out', out: 'link' }), name).rejects.toThrow(/the output folder .* is outside/);
  }
  await expect(call('RepeatRun', { manifest: 'out', newManifest: 'link/m' })).rejects.toThrow(
    /the manifest .* is outside/,
  );
  for (const name of ['SubmitRun', 'ResumeRun', 'RepeatRun']) {
    const request = name === 'SubmitRun' ? { model } : { manifest: 'out' };
    await expect(call(name, { ...request, report: 'link/r.html' }), name).rejects.toThrow(/the report .* is outside/);
  }
  await expect(call('DraftModel', { from: 'link/a.sql' })).rejects.toThrow(/the schema .* is outside/);
  const reading = JSON.stringify({ Fields: [{ name: 'k', type: 'CSV', file: 'link/private.csv', field: 'k' }] });
  for (const name of ['ValidateModel', 'PreviewModel'])
    await expect(call(name, { model: reading }), name).rejects.toThrow(/not in the folders that this server may read/);

  const manifest = manifestIn(join(cwd, 'out'));
  const path = join(cwd, 'out/_run.manifest');
  expect(manifest.shards).toHaveLength(1);
  writeFileSync(path, readFileSync(path, 'utf8').replace('"model-0000000000.csv"', '"../link/private.csv"'));
  await expect(call('VerifyRun', { manifest: 'out' })).rejects.toThrow(/is outside its output folder/);
  expect(namesIn(outside)).toEqual(before);
});
