import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { coordinator, natsServer, SEEDED, scriptOf, start, startProgram } from '../support/commands.js';
import { csvText, duckdb } from '../support/duckdb.js';
import { dataFiles, digests, example, folderWith, manifestIn, namesIn, sha256 } from '../support/files.js';
import { GOLDEN_RUNS } from '../support/golden.js';
import { TWO_FIELDS } from '../support/jobs.js';

test('`run --workers 10` in an empty folder writes and verifies a million rows, and leaves nothing behind', async () => {
  const [cwd, TMPDIR] = [folderWith(), folderWith()];
  const run = start('coordinator', ['run', '--workers', '10'], { cwd, env: { TMPDIR } });
  const { code, stdout, stderr } = await run.done;
  expect({ code, stdout }, stderr).toEqual({ code: 0, stdout: '' });
  expect(stderr).toMatch(/Wrote and verified 1,000,000 rows/);
  expect(run.processes()).toEqual([]);
  expect(namesIn(TMPDIR)).toEqual([]);
  expect(new Set(manifestIn(join(cwd, 'out')).shards.map(({ worker }) => worker)).size).toBeGreaterThan(1);
  const ids = await (await duckdb()).query(
    `SELECT count(*) AS n, count(DISTINCT id) AS kinds, min(id) AS low, max(id) AS high FROM '${cwd}/out/*.csv'`,
  );
  expect(ids).toEqual([{ n: '1000000', kinds: '1000000', low: '1', high: '1000000' }]);
});

test('five rows on three workers are five rows, and int64 limits survive the model, NATS and each sink', async () => {
  const limits = ['9007199254740993', '9223372036854775807', '-9223372036854775808'];
  const fields = limits.map((limit, n) => `{"name": "n${n}", "type": "LONG", "min": ${limit}, "max": ${limit}}`);
  const cwd = folderWith({ 'model.json': `{"Fields": [${fields.join()}]}` });
  expect(
    (await coordinator(['run', '--rows', '5', '--workers', '3', '--sink', 'csv', '--sink', 'JSON'], { cwd })).code,
  ).toBe(0);
  const { query } = await duckdb();
  const expected = Array.from({ length: 5 }, () => ({ n0: limits[0], n1: limits[1], n2: limits[2] }));
  expect(await query(`FROM ${csvText(`${cwd}/out/*.csv`)}`)).toEqual(expected);
  expect(await query(`FROM '${cwd}/out/*.json'`)).toEqual(expected);
});

test('workers that were started apart get the model and its lookup file through NATS, run after run', async () => {
  const { url, env } = await natsServer();
  const workers = [1, 2].map(() => start('worker', ['--nats', url, '--threads', '1'], { cwd: folderWith(), env }));
  const { flags, files } = GOLDEN_RUNS.payments;
  // A pipe can be read only once, so no worker can have opened this lookup file for itself.
  const model = readFileSync(example('payments.json'), 'utf8').replace('stores.csv', '/dev/fd/3');
  for (const out of ['first', 'second']) {
    const cwd = folderWith({ 'model.json': model });
    const args = [
      process.execPath,
      scriptOf('coordinator'),
      'run',
      ...flags.split(' '),
      ...SEEDED,
      '--nats',
      url,
      '--out',
      out,
    ];
    const result = await startProgram('bash', ['-c', '"$@" 3< <(cat "$0")', example('stores.csv'), ...args], {
      cwd,
      env,
    }).done;
    expect(result.code, result.stderr).toBe(0);
    expect(digests(join(cwd, out))).toEqual(files);
  }
  for (const { child } of workers) child.kill('SIGTERM');
  expect((await Promise.all(workers.map(({ done }) => done))).map(({ code }) => code)).toEqual([0, 0]);
});

test('the summary and manifest record the run, and the printed flags repeat it', async () => {
  const cwd = folderWith();
  const args = [
    'run',
    example('payments.json'),
    '--rows',
    '2k',
    '--sink',
    'csv,null',
    '--set',
    'S3_ACCESS_KEY_SECRET=hunter2',
  ];
  const first = await coordinator([...args, '--json'], { cwd });
  const summary = JSON.parse(first.stdout);
  const bytes = readFileSync(join(cwd, 'out/payments.csv')).length;
  expect(summary).toMatchObject({
    status: 'verified',
    rows: 2000,
    bytes,
    sinks: [
      { name: 'csv', rows: 2000, files: 1 },
      { name: 'null', rows: 2000 },
    ],
  });
  const manifest = manifestIn(join(cwd, 'out'));
  expect(manifest).toMatchObject({
    formatVersion: 1,
    generatorVersion: 1,
    encoderVersion: 2,
    seed: summary.seed,
    clock: { startMs: Date.parse(summary.now) },
    lookupFiles: [{ file: 'stores.csv', sha256: sha256(readFileSync(example('stores.csv'))) }],
    verdict: { status: 'verified' },
    shards: [{ rows: 2000, receipts: [{ sink: 'csv', bytes }, { sink: 'null' }] }],
  });
  expect(JSON.stringify([manifest, first])).not.toContain('hunter2');

  const repeat = /Repeat it with: (.*)/.exec(first.stderr)[1].split(' ');
  await coordinator([...args, ...repeat, '--out', 'again', '--manifest', 'kept/record.json'], { cwd });
  expect(digests(join(cwd, 'again'))).toEqual(digests(join(cwd, 'out')));
  expect(namesIn(join(cwd, 'kept'))).toEqual(['record.json']);
});

test('existing files are refused with exit 2 until --overwrite, which leaves none of them', async () => {
  const cwd = folderWith({ 'model.json': { Fields: TWO_FIELDS } });
  const out = join(cwd, 'out');
  await coordinator(['run', '--rows-per-iteration', '5', '--iterations', '3'], { cwd });
  const before = [digests(out), manifestIn(out), namesIn(out)];
  expect(await coordinator(['run', '--rows', '5', '--sink', 'json', '--sink', 'csv'], { cwd })).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/already exists \(and 2 more/),
  });
  expect([digests(out), manifestIn(out), namesIn(out)]).toEqual(before);
  expect((await coordinator(['run', '--rows', '5', '--overwrite'], { cwd })).code).toBe(0);
  expect(dataFiles(out)).toEqual(['model-0000000000.csv']);
});

describe('preview', () => {
  test('prints the very rows that a run writes, from any row, and writes nothing', async () => {
    const cwd = folderWith();
    const preview = await coordinator(
      ['preview', example('payments.json'), '--from-row', '1500', '--rows', '3', '--format', 'json', ...SEEDED],
      { cwd },
    );
    expect(namesIn(cwd)).toEqual([]);
    await coordinator(['run', example('payments.json'), '--rows', '1503', '--sink', 'json', ...SEEDED], { cwd });
    expect(preview.stdout.split('\n')).toEqual(
      readFileSync(join(cwd, 'out/payments.json'), 'utf8').split('\n').slice(1500),
    );
  });

  test('draws a table, at row 10^12 too, with control characters made visible', async () => {
    const cwd = folderWith({
      'm.json': { Fields: [TWO_FIELDS[0], { name: 'text', type: 'STRING', possible_values: ['a\u001b[2J'] }] },
    });
    const { stdout } = await coordinator(['preview', 'm.json', '--from-row', '1e12', '--rows', '1'], { cwd });
    expect(stdout).toBe('id             text\n-------------  --------\n1000000000001  a\\x1b[2J\n');
  });

  test('stops quietly when its reader does', async () => {
    const args = [
      process.execPath,
      scriptOf('coordinator'),
      'preview',
      example('customers.json'),
      '--rows',
      '1T',
      '--format',
      'csv',
    ];
    const result = await startProgram('bash', ['-o', 'pipefail', '-c', '"$@" | head -c 3', '-', ...args]).done;
    expect(result).toEqual({ code: 0, stdout: 'id,', stderr: '' });
  });
});
