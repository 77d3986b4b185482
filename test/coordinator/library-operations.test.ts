import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import {
  draft,
  preview,
  RunError,
  rerun,
  restore,
  resume,
  run,
  UsageError,
  validate,
  verify,
} from '../../coordinator/library/index.js';
import { coordinator, expectSuccess } from '../support/commands.js';
import { digests, example, folderWith, manifestIn, namesIn } from '../support/files.js';
import { TWO_FIELDS } from '../support/jobs.js';

const MODEL = { Fields: TWO_FIELDS };
const START = { seed: 7, now: '2026-01-31T12:00:00Z' };

test.each([
  ['gzip', /\.csv\.gz$/],
  ['zstd', /\.csv\.zst$/],
])('verify finds a lost %s file, and rerun and resume each write it again', async (codec, extension) => {
  const out = folderWith();
  await run(MODEL, { ...START, out, rows: 100, [codec]: true });
  const whole = digests(out);
  const [file] = Object.keys(whole);
  expect(file).toMatch(extension);
  for (const repair of [(shards) => rerun(out, { shards }), () => resume(out)]) {
    rmSync(join(out, file));
    const { status, damagedShards } = await verify(out);
    expect([status, damagedShards]).toEqual(['failed', '0']);
    await repair(damagedShards);
    expect(digests(out)).toEqual(whole);
  }
  const other = folderWith();
  expect(await rerun(out, { seed: 8, out: other })).toMatchObject({ seed: '8', rows: 100 });
  expect(digests(other)).not.toEqual(whole);
});

test('restore brings back the files that an interrupted run was replacing', async () => {
  const out = folderWith();
  const first = await run(MODEL, { out, rows: 10 });
  const before = digests(out);
  const stop = new AbortController();
  const slow = { out, rows: 1000, rate: '10', overwrite: true, threads: 1 };
  await expect(run(MODEL, { ...slow, signal: stop.signal, onProgress: () => stop.abort() })).rejects.toThrow(RunError);
  expect(await restore(out)).toMatchObject({ undone: [{ files: 1 }], earlier: { runId: first.runId } });
  expect(digests(out)).toEqual(before);
});

test('a run that goes on forever is verified once it is stopped', async () => {
  const out = folderWith();
  const stop = new AbortController();
  const onProgress = ({ rows }) => rows > 0 && stop.abort();
  const { rows } = await run(MODEL, { out, forever: true, rate: '1k', threads: 1, stop: stop.signal, onProgress });
  expect(rows).toBeGreaterThan(0);
  expect(manifestIn(out).verdict.status).toBe('verified');
});

test('a broken threshold fails the run, which still writes its report', async () => {
  const out = folderWith();
  await expect(run(MODEL, { out, rows: 10, failIf: ['rate>0.001'], report: true })).rejects.toThrow(
    /a threshold broke/,
  );
  expect(namesIn(out)).toContain('_report.html');
});

test('validate, preview and draft give what their commands do', async () => {
  const shop = example('shop.yaml');
  const { tables, fields } = await validate(shop, { sinks: ['json'] });
  expect((await coordinator(['validate', shop])).stdout).toContain(`${tables.length} tables, ${fields} fields`);
  const printed = await coordinator(['preview', shop, '--seed', '7', '--now', START.now, '--from-row', '3']);
  expect(preview(shop, { ...START, fromRow: 3 }).text).toBe(printed.stdout);

  const cwd = folderWith({ 'a.sql': 'CREATE TABLE pets (id INT PRIMARY KEY);' });
  const [from, file] = [join(cwd, 'a.sql'), join(cwd, 'a.yaml')];
  await expectSuccess(coordinator(['init', file, '--from', from]));
  const written = readFileSync(file, 'utf8');
  await expect(draft({ from, file })).rejects.toThrow(/already exists/);
  writeFileSync(file, '');
  expect((await draft({ from, file, overwrite: true })).text).toBe(written);
  expect(readFileSync(file, 'utf8')).toBe(written);
});

test('a bad option is named before anything is written', async () => {
  const out = folderWith();
  for (const [attempt, message] of [
    [() => run(MODEL, { out, failIf: 'p99>1s' }), 'failIf: give an array of thresholds.'],
    [() => run(MODEL, { out, on: 'mesos' }), 'on: give one of yarn, kubernetes.'],
    [() => rerun(out, { shards: '1', seed: 2 }), 'shards: it cannot go with "seed" or "manifest".'],
    [() => rerun(out, { shards: '9-7' }), 'shards: Give numbers and ranges'],
    [() => verify({}), 'manifest: give a path as text'],
  ]) {
    await expect(attempt()).rejects.toThrow(UsageError);
    await expect(attempt()).rejects.toThrow(message);
  }
  expect(namesIn(out)).toEqual([]);
});

test('a paced run reads its model and its lookup file once, and keeps their warnings', async () => {
  const cwd = folderWith();
  const model = { Fields: [{ name: 'k', type: 'CSV', file: 'elsewhere/keys.csv', field: 'k' }] };
  // A pipe can be read only once. A second read would wait for ever.
  const writes = Object.entries({ 'model.json': JSON.stringify(model), 'keys.csv': 'k\nv\n' }).map(([name, text]) => {
    execFileSync('mkfifo', [join(cwd, name)]);
    return writeFile(join(cwd, name), text);
  });
  const { stderr } = await expectSuccess(coordinator(['run', 'model.json', '--rate', '1MB/s', '--rows', '2'], { cwd }));
  await Promise.all(writes);
  expect(stderr).toMatch(/warning: field "k": elsewhere\/keys.csv is not there/);
  expect(readFileSync(join(cwd, 'out/model-0000000000.csv'), 'utf8')).toBe('k\nv\nv\n');
});

test('a paced run with a faulty model is not blamed for a default row count that it does not use', async () => {
  const Fields = [{ name: 'a', type: 'INTEGER', min: 1, max: 50, unique: true }];
  const paced = { out: folderWith(), rate: '10', duration: '1s' };
  const error = await run({ Fields, Options: { CSV_HEADR: true } }, paced).catch((thrown) => thrown);
  expect(error.message).toMatch(/Did you mean CSV_HEADER\?\n1 problem;/);
});

test('gzip and zstd cannot both be asked for', async () => {
  const both = run(MODEL, { out: folderWith(), rows: 1, gzip: true, zstd: true });
  await expect(both).rejects.toThrow('zstd: it cannot go with "gzip".');
});

test('a run of later encoders verifies and can be repeated, but is not resumed', async () => {
  const out = folderWith();
  await run(MODEL, { ...START, out, rows: 100, zstd: true });
  writeFileSync(join(out, '_run.manifest'), JSON.stringify({ ...manifestIn(out), encoderVersion: 99 }));
  expect((await verify(out, { deep: true })).status).toBe('verified');
  await expect(resume(out)).rejects.toThrow('has encoder version 99, of a later Rowmill');
  expect((await rerun(out)).status).toBe('verified');
  expect(manifestIn(out).encoderVersion).toBe(2);
});
