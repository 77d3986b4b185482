import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, symlinkSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import {
  coordinator,
  expectFailure,
  expectSuccess,
  PATIENTLY,
  SEEDED,
  scriptOf,
  start,
  startProgram,
} from '../support/commands.js';
import { dataFiles, digests, fixture, folderWith, manifestIn, namesIn } from '../support/files.js';
import { TWO_FIELDS } from '../support/jobs.js';
import { failingAt, printedCommand, restoreCommandOf } from '../support/replacing.js';
import { filesUnder } from '../support/store-runs.js';

const THREE_FILES = ['--rows', '300', '--rows-per-iteration', '100'];
const numbered = (number, stem = 'm') => `${stem}-${String(number).padStart(10, '0')}.csv`;

/** Every row of its models is as long as the same row under any other seed. */
function workspace(files = {}) {
  const cwd = folderWith({ 'm.json': { Fields: TWO_FIELDS }, 'n.json': { Fields: TWO_FIELDS }, ...files });
  const out = join(cwd, 'out');
  const command = (...args) => coordinator(args, { cwd });
  const receipts = () =>
    existsSync(join(out, '_run.manifest.receipts')) ? readFileSync(join(out, '_run.manifest.receipts'), 'utf8') : '';
  return {
    cwd,
    out,
    command,
    run: (...flags) => command('run', 'm.json', ...flags),
    write: (name, content) =>
      writeFileSync(join(cwd, name), typeof content === 'string' ? content : JSON.stringify(content)),
    everything: () => Object.fromEntries(namesIn(out).map((name) => [name, readFileSync(join(out, name), 'utf8')])),
    /** Starts a run of 3 s, and stops it with that signal once a shard is stored. */
    async cutShort(signal, ...args) {
      const running = start('coordinator', ['run', ...args, '--rate', '100', '--duration', '3s'], { cwd });
      await vi.waitFor(() => expect(receipts()).toContain('"index"'), PATIENTLY);
      running.child.kill(signal);
      return running.done;
    },
  };
}

describe('an overwrite that fails', () => {
  const FAILING = ['--rows', '5000', '--rows-per-iteration', '10', '--overwrite'];

  test.each([
    ['--overwrite', ['--overwrite']],
    ['DELETE_PREVIOUS', ['--set', 'DELETE_PREVIOUS=true']],
  ])('on a lookup file, under %s, prints a command that brings back the files, record and report', async (_, flags) => {
    const amounts = (last) => `name,amount\n${'a,1\n'.repeat(30_000)}b,${last}\n`;
    const fields = [
      { name: 'item', type: 'CSV', file: 'items.csv', field: 'name' },
      { name: 'amount', type: 'INTEGER', formula: '${text}' },
      { name: 'text', type: 'STRING', link: '$item.amount', ghost: true },
    ];
    const { run, command, write, everything } = workspace({ 'm.json': { Fields: fields }, 'items.csv': amounts(2) });
    await expectSuccess(run(...THREE_FILES, ...SEEDED, '--report'));
    const before = everything();
    write('items.csv', amounts('n/a'));
    const failed = await run('--rows', '300k', '--rows-per-iteration', '1000', ...SEEDED, ...flags);
    expectFailure(failed, 1, /n\/a[^]*3 earlier files are kept/);
    // The user mends the lookup file first, so the failed run can no longer be generated.
    write('items.csv', amounts(3));
    expect((await expectSuccess(command(...restoreCommandOf(failed)))).stderr).toMatch(/brought back 3 files/);
    expect(everything()).toEqual(before);
  });

  test('twice is undone by the last printed command, and a third that succeeds leaves nothing of them', async () => {
    const { run, command, write, everything, out } = workspace();
    await expectSuccess(run(...THREE_FILES));
    const before = everything();
    write('m.json', failingAt(4500));
    await run(...FAILING);
    await expectSuccess(command(...restoreCommandOf(await run(...FAILING))));
    expect(everything()).toEqual(before);
    expectFailure(await command('restore', 'out'), 2, /keeps no earlier files/);

    await run(...FAILING);
    await expectSuccess(run('--rows', '10', '--overwrite'));
    expect(namesIn(out)).toEqual(['_run.manifest', numbered(0)]);
  });

  test('before its first file still stops a run that has no --overwrite', async () => {
    const { run, write } = workspace();
    await expectSuccess(run(...THREE_FILES));
    write('m.json', failingAt(4500));
    await run('--rows', '5000', '--overwrite');
    expectFailure(await run('--rows', '10'), 2, /has set earlier files aside in .*_replaced-/);
  });

  test('keeps partitions, tables and the parts of an unfinished run', async () => {
    const kind = { name: 'kind', type: 'STRING', possible_values: ['a/b', 'c'] };
    const tables = (rows, row) => ({
      Tables: {
        a: { rows: 50, Fields: [...TWO_FIELDS, kind], Options: { PARTITION_BY: 'kind' } },
        b: { rows, ...failingAt(row), Options: { ONE_FILE_PER_ITERATION: false } },
      },
    });
    const { run, command, write, out } = workspace({ 'm.json': tables(250_000, 240_000) });
    await run('--threads', '1');
    const contents = () => filesUnder(out).map((name) => [name, readFileSync(join(out, name), 'latin1')]);
    const before = [contents(), manifestIn(out)];
    expect(before[0].map(([name]) => name).join()).toMatch(/kind=a%2Fb.*b\/_staging/);
    write('m.json', tables(5000, 4500));
    await expectSuccess(command(...restoreCommandOf(await run('--overwrite'))));
    expect([contents(), manifestIn(out)]).toEqual(before);
  });

  test('while its sinks are prepared puts everything back by itself', async () => {
    const { run, everything, out } = workspace();
    await expectSuccess(run(...THREE_FILES));
    const before = everything();
    const folder = join(out, 'm-0000000000.json');
    mkdirSync(folder);
    writeFileSync(join(folder, 'mine'), 'mine');
    expectFailure(await run('--rows', '10', '--sink', 'csv,json', '--overwrite'), 1, /0.json in .*: it is a folder/);
    expect(readFileSync(join(folder, 'mine'), 'utf8')).toBe('mine');
    rmSync(folder, { recursive: true });
    expect(everything()).toEqual(before);
  });

  test('is not undone over files that something else has written since', async () => {
    const { run, command, write, out } = workspace();
    await expectSuccess(run(...THREE_FILES));
    write('m.json', failingAt(4500));
    const failed = await run('--rows', '5000', '--overwrite');
    write(`out/${numbered(0)}`, 'mine');
    expectFailure(await command(...restoreCommandOf(failed)), 2, /0.csv is not what this run wrote/);
    expect(readFileSync(join(out, numbered(0)), 'utf8')).toBe('mine');
  });
});

describe('after kill -9 during an overwrite', () => {
  test('resume goes on with the new run, though the earlier files were still being moved', async () => {
    const { run, command, cwd, out } = workspace();
    await expectSuccess(run('--rows', '3000', '--rows-per-iteration', '1', '--seed', 'old'));
    const flags = ['run', 'm.json', '--rows', '2M', ...SEEDED];
    const running = start('coordinator', [...flags, '--overwrite'], { cwd });
    await vi.waitFor(() => expect(dataFiles(out).length).toBeLessThan(3000), { ...PATIENTLY, interval: 1 });
    running.child.kill('SIGKILL');
    await running.done;
    await expectSuccess(command('resume', 'out'));
    await expectSuccess(command(...flags, '--out', 'clean'));
    expect([namesIn(out), digests(out)]).toEqual([namesIn(join(cwd, 'clean')), digests(join(cwd, 'clean'))]);
  });

  test('restore brings the earlier run back', async () => {
    const { run, command, cutShort, everything } = workspace();
    await expectSuccess(run(...THREE_FILES));
    const before = everything();
    await cutShort('SIGKILL', 'm.json', '--overwrite');
    await expectSuccess(command('restore', 'out'));
    expect(everything()).toEqual(before);
  });
});

const canMount = spawnSync('unshare', ['-rm', 'mount', '-t', 'tmpfs', 'none', '/mnt']).status === 0;

describe.runIf(canMount)('on a disk that holds only one copy', () => {
  /** Writes 2.5 MB to a disk of 4, overwrites that with `model`, and copies what is left to `after`. */
  async function overwrite(model, rows, first = { Fields: TWO_FIELDS }) {
    const { cwd } = workspace({ 'm.json': first, 'next.json': model });
    const run = '"$@" --out disk --set LOCAL_FILE_NAME=m';
    const script = `mkdir disk; mount -t tmpfs -o size=4m none disk; ${run} m.json ${rows && '--rows 200k'} 2>first.log; cp -r disk before
      ${run} next.json ${rows && `--rows ${rows}`} --overwrite; status=$?; cp -r disk after; exit $status`;
    const args = ['-rm', 'sh', '-c', script, '-', process.execPath, scriptOf('coordinator'), 'run'];
    return {
      ...(await startProgram('unshare', args, { cwd }).done),
      before: join(cwd, 'before'),
      after: join(cwd, 'after'),
    };
  }
  const keptIn = (folder) =>
    digests(
      join(
        folder,
        namesIn(folder).find((name) => name.startsWith('_replaced')),
      ),
    );

  test('an overwrite removes the earlier files first, and says so', async () => {
    const { stderr, after } = await expectSuccess(overwrite({ Fields: TWO_FIELDS }, '200k'));
    expect(stderr).toMatch(/notice: removing 2 earlier files \(2.\d+ MB\) .* cannot hold both/);
    expect(namesIn(after)).toEqual(['_run.manifest', numbered(0), numbered(1)]);
  });

  test('the room is counted for all the tables of a model together', async () => {
    const Tables = { a: { rows: 100_000, Fields: TWO_FIELDS }, b: { rows: 100_000, Fields: TWO_FIELDS } };
    const { stderr } = await expectSuccess(overwrite({ Tables }, '', { Tables }));
    expect(stderr).toMatch(/removing 1 earlier file .*disk\/a\/[^]*removing 1 earlier file .*disk\/b\//);
  });

  test('they stay if a late row of the new run would fail', async () => {
    const { before, after, ...result } = await overwrite(failingAt(199_000), '200k');
    expectFailure(result, 1, /n\/a[^]*Bring them back/);
    expect(keptIn(after)).toEqual(digests(before));
  });

  test('they stay if the new run would not fit without them either', async () => {
    const { before, after, ...result } = await overwrite({ Fields: TWO_FIELDS }, '1M');
    expectFailure(result, 1, /--discard-earlier[^]*the disk is full/);
    expect(keptIn(after)).toEqual(digests(before));
  });
});

test('resume --discard-earlier removes the files that were set aside, and marks their record', async () => {
  const { run, command, write, out } = workspace();
  await expectSuccess(run(...THREE_FILES));
  const { runId } = manifestIn(out);
  write(`out/${numbered(50)}`, 'mine');
  await run('--rows', '10', '--overwrite');
  const resumed = await command('resume', 'out', '--discard-earlier');
  expectFailure(resumed, 1, /removing 3 earlier files/);
  expect(resumed.stderr).not.toMatch(/Bring them back/);
  expect(namesIn(out)).toEqual([`_run-${runId}.manifest`, '_run.manifest', numbered(0), numbered(50)]);
  expect(JSON.parse(readFileSync(join(out, `_run-${runId}.manifest`), 'utf8')).verdict.status).toBe('failed');
});

describe("a file that is not Rowmill's", () => {
  test('with a date for its number is left by run, rerun and --overwrite, with a notice', async () => {
    const { run, command, write, out } = workspace();
    mkdirSync(out);
    write('out/m-20260101120000.csv', 'mine');
    for (const step of [
      () => run(...THREE_FILES),
      () => command('rerun', 'out'),
      () => run('--rows', '1', '--overwrite'),
    ])
      expect((await expectSuccess(step())).stderr).toMatch(/notice: .*m-20260101120000.csv is left as it is/);
    await expectSuccess(command('verify', 'out', '--deep'));
    expect(readFileSync(join(out, 'm-20260101120000.csv'), 'utf8')).toBe('mine');
  });

  test("with exactly the run's form is left too, and fails the verification until it is moved", async () => {
    const { run, command, write, out } = workspace();
    await expectSuccess(run(...THREE_FILES));
    write(`out/${numbered(42)}`, 'mine');
    expectFailure(await run('--forever', '--overwrite'), 2, /42.csv already exists. No run is known/);
    const failed = await run('--rows', '1', '--overwrite');
    expectFailure(failed, 1, /42.csv is left as it is[^]*42.csv is in no receipt/);
    expect(readFileSync(join(out, numbered(42)), 'utf8')).toBe('mine');
    rmSync(join(out, numbered(42)));
    await expectSuccess(command(...printedCommand(failed, 'Go on with')));
    expect(namesIn(out)).toEqual(['_run.manifest', numbered(0)]);
  });

  test('is told from those beyond a gap that a manifest lists, or that a dead run had no time to list', async () => {
    const { run, write, out } = workspace();
    await expectSuccess(run('--rows', '500', '--rows-per-iteration', '1'));
    rmSync(join(out, numbered(7)));
    const manifest = manifestIn(out);
    write('out/_run.manifest', { ...manifest, verdict: { status: 'failed' }, shards: manifest.shards.slice(0, -1) });
    for (let number = 400; number < 499; number++) rmSync(join(out, numbered(number)));
    await expectSuccess(run('--rows', '1', '--overwrite'));
    expect(namesIn(out)).toEqual(['_run.manifest', numbered(0)]);
  });
});

describe("a run's record", () => {
  test('outlives a second run in its folder, and the commands that it printed still act on it', async () => {
    const { command, cutShort, out } = workspace();
    const first = await cutShort('SIGINT', 'm.json');
    const { runId } = manifestIn(out);
    const second = await expectSuccess(command('run', 'n.json', '--rows', '10'));
    expect(second.stderr).toContain(`the record of the earlier run is kept as out/_run-${runId}.manifest`);
    const resumed = await expectSuccess(command(...printedCommand(first, 'Go on with'), '--json'));
    expect(JSON.parse(resumed.stdout)).toMatchObject({ runId, rows: 300, status: 'verified' });
    expect((await expectSuccess(command('verify', 'out', '--deep'))).stderr).toMatch(/Verified 10 rows/);

    const before = digests(out);
    const repeat = printedCommand(resumed, 'Repeat it with');
    for (const _ of [1, 2]) expect((await expectSuccess(command(...repeat))).stderr).toMatch(/verified 300 rows/);
    expect(digests(out)).toEqual(before);
    expect(namesIn(out).filter((name) => name.endsWith('.manifest'))).toHaveLength(2);
  });

  test('is resumed by a printed command that names the config file with its secrets', async () => {
    const { cutShort } = workspace({ 'my cluster.properties': '' });
    const { stderr } = await cutShort('SIGINT', 'm.json', '--config', 'my cluster.properties');
    expect(stderr).toContain(
      "Go on with: coordinator resume out/_run.manifest --config 'my cluster.properties' --run ",
    );
  });

  test('keeps the receipts of a coordinator that was killed', async () => {
    const { command, cutShort, out } = workspace();
    await cutShort('SIGKILL', 'm.json');
    const second = await expectSuccess(command('run', 'n.json', '--rows', '10'));
    expect((await expectSuccess(command(...printedCommand(second, 'Go on with')))).stderr).toMatch(/kept [12]00 rows/);
    expect(namesIn(out).filter((name) => name.startsWith('_'))).toHaveLength(2);
  });

  test('goes once all its files are replaced, and says so if only some are', async () => {
    const { run, command, out } = workspace();
    await expectSuccess(run('--rows', '10', '--sink', 'csv,json', '--report'));
    const { runId } = manifestIn(out);
    await expectSuccess(run('--rows', '10', '--overwrite'));
    expect(namesIn(out).filter((name) => name.startsWith('_'))).toEqual([`_run-${runId}.manifest`, '_run.manifest']);
    expect(JSON.parse(readFileSync(join(out, `_run-${runId}.manifest`), 'utf8')).verdict).toMatchObject({
      status: 'failed',
      problems: [expect.stringMatching(/has begun to replace .*m-\*.csv/)],
    });
    expectFailure(await command('verify', 'out', '--run', runId, '--deep'), 1, /m-0+.csv is altered[^]*json +1 file/);
    await expectSuccess(run('--rows', '10', '--sink', 'csv,json', '--overwrite'));
    expect(namesIn(out).filter((name) => name.startsWith('_'))).toEqual(['_run.manifest']);
    expectFailure(await command('resume', 'out', '--run', runId), 2, /has no record there: it was replaced/);
  });

  test('is kept even if it is damaged, and its report does not outlive a resume', async () => {
    const { run, command, out } = workspace();
    await expectSuccess(run('--rows', '10', '--report'));
    await expectSuccess(command('resume', 'out'));
    expect(namesIn(out)).toEqual(['_run.manifest', numbered(0)]);
    truncateSync(join(out, '_run.manifest'), 100);
    const damaged = readFileSync(join(out, '_run.manifest'), 'utf8');
    await expectSuccess(run('--rows', '10', '--overwrite'));
    expect(readFileSync(join(out, namesIn(out)[0]), 'utf8')).toBe(damaged);
  });
});

describe('a path', () => {
  test("given as --manifest is never the user's file, an input or a data file", async () => {
    const { run, cwd, out } = workspace({ 'notes.txt': 'mine', 'empty.txt': '' });
    symlinkSync('m.json', join(cwd, 'link.json'));
    symlinkSync('.', join(cwd, 'here'));
    const refusals = {
      'notes.txt': /is not a Rowmill manifest/,
      'n.json': /is not a Rowmill manifest/,
      'link.json': /which this run reads/,
      [`here/out/${numbered(0)}`]: /has the name of a data file/,
    };
    for (const [path, message] of Object.entries(refusals)) expectFailure(await run('--manifest', path), 2, message);
    expect([readFileSync(join(cwd, 'notes.txt'), 'utf8'), namesIn(out)]).toEqual(['mine', []]);
    await expectSuccess(run('--rows', '1', '--manifest', 'empty.txt'));
  });

  test.each([
    ['the output folder', `data/${numbered(0)}`, 'link', 'data'],
    ['the lookup file', 'link', 'data', `data/${numbered(0)}`],
  ])('does not replace a lookup file, though %s is reached by a link', async (_, file, folder, target) => {
    const { run, cwd, write } = workspace({ 'm.json': { Fields: [{ name: 'a', type: 'CSV', file, field: 'name' }] } });
    mkdirSync(join(cwd, 'data'));
    write(`data/${numbered(0)}`, 'name\nmine\n');
    symlinkSync(target, join(cwd, 'link'));
    expectFailure(await run('--out', folder, '--overwrite'), 2, /is read by this run/);
    expect(readFileSync(join(cwd, 'data', numbered(0)), 'utf8')).toBe('name\nmine\n');
  });

  test('given to init does not replace the schema that it reads, through a link', async () => {
    const { command, cwd } = workspace({ 'a.sql': 'CREATE TABLE t (n INT);' });
    symlinkSync('a.sql', join(cwd, 'link.yaml'));
    expectFailure(await command('init', 'link.yaml', '--from', 'a.sql', '--overwrite'), 2, /would replace a.sql/);
  });

  test.each([
    ['another seed', ['--seed', '2', ...THREE_FILES], true],
    ['another seed, whose manifest is elsewhere', ['--seed', '2', '--rows', '7', '--manifest', 'b'], true],
    ['the same seed and more rows', [...SEEDED, '--rows', '300', '--rows-per-iteration', '100'], false],
  ])('given as --out does not replace the files of %s', async (_, flags, isOtherSeed) => {
    const { run, command, cwd } = workspace();
    await expectSuccess(run(...SEEDED, '--rows', '250', '--rows-per-iteration', '100'));
    await expectSuccess(run(...flags, '--out', 'theirs'));
    const before = [namesIn(join(cwd, 'theirs')), digests(join(cwd, 'theirs'))];
    const message = isOtherSeed ? /theirs\/m-0+.csv is .*another run's/ : /theirs\/m-0+2.csv is another run's file/;
    expectFailure(await command('rerun', 'out', '--shards', '0', '--out', 'theirs'), 2, message);
    expectFailure(await command('resume', 'out', '--out', 'theirs'), 2, message);
    expect([namesIn(join(cwd, 'theirs')), digests(join(cwd, 'theirs'))]).toEqual(before);
    await expectSuccess(command('verify', 'out', '--deep'));
  });
});

describe('two seeds are never mixed', () => {
  test('by a resume or a plain rerun over the files of another run, of the same sizes', async () => {
    const { run, command, out } = workspace();
    await expectSuccess(run(...THREE_FILES, '--seed', '1'));
    await expectSuccess(run(...THREE_FILES, '--seed', '2', '--overwrite', '--manifest', 'second'));
    const before = digests(out);
    for (const verb of ['resume', 'rerun']) expectFailure(await command(verb, 'out'), 2, /is not what this run wrote/);
    expect(digests(out)).toEqual(before);
    await expectSuccess(command('rerun', 'out', '--overwrite'));
    await expectSuccess(command('verify', 'out', '--deep'));
  });

  test('by a resume that has no receipt yet', async () => {
    const { run, command, write, out } = workspace();
    await expectSuccess(run(...THREE_FILES, '--seed', '1'));
    write('out/_run.manifest', { ...manifestIn(out), verdict: { status: 'running' }, shards: [] });
    cpSync(join(out, '_run.manifest'), join(out, '_copy'));
    await expectSuccess(command('resume', 'out'));
    await expectSuccess(run(...THREE_FILES, '--seed', '2', '--overwrite', '--manifest', 'second'));
    expectFailure(await command('resume', 'out/_copy'), 2, /is not what this run wrote/);
  });

  test.each([[[]], [['--set', 'ONE_FILE_PER_ITERATION=false']]])(
    'by a resume of a run in which some bytes are of the other, with %j: it writes those again',
    async (flags) => {
      const { run, command, cwd, out } = workspace();
      const size = ['--rows', '300', '--rows-per-iteration', '1', ...flags];
      await expectSuccess(run(...size, '--seed', '1'));
      await expectSuccess(run(...size, '--seed', '2', '--out', 'other'));
      const [clean, name] = [digests(out), dataFiles(out).at(-1)];
      const [own, other] = [out, join(cwd, 'other')].map((folder) => readFileSync(join(folder, name)));
      writeFileSync(join(out, name), Buffer.concat([own.subarray(0, -6), other.subarray(-6)]));
      expect((await expectSuccess(command('resume', 'out'))).stderr).toMatch(/Wrote 100 rows.*kept 200 rows/);
      expect(digests(out)).toEqual(clean);
    },
  );

  test("but a run's only file is still mended when it is cut short, or when the user names its shard", async () => {
    const { run, command, write, out } = workspace();
    await expectSuccess(run('--rows', '100'));
    const clean = digests(out);
    truncateSync(join(out, numbered(0)), 200);
    await expectSuccess(command('resume', 'out'));
    write(`out/${numbered(0)}`, 'damaged');
    await expectSuccess(command(...printedCommand(await command('verify', 'out'), 'Repair it with')));
    expect(digests(out)).toEqual(clean);
  });

  test.each([
    ['seed', (text) => text.replace('"seed": "7"', '"seed": "6"')],
    ['clock', (text) => text.replace(/("startMs": \d+)0/, '$11')],
    ['model', (text) => text.replace('"length": 5', '"length": 4')],
  ])("by one flipped bit in a manifest's %s", async (_, flip) => {
    const { run, command, write, out } = workspace();
    await expectSuccess(run(...THREE_FILES, ...SEEDED));
    rmSync(join(out, numbered(1)));
    write('out/_run.manifest', flip(readFileSync(join(out, '_run.manifest'), 'utf8')));
    const message = /is damaged: its seed, clock or model/;
    for (const verb of ['resume', 'rerun']) expectFailure(await command(verb, 'out'), 2, message);
    expectFailure(await command('verify', 'out', '--deep'), 1, message);
    expect(dataFiles(out)).toEqual([numbered(0), numbered(2)]);
  });

  test('by a flipped bit in the seed of a manifest that has no digest', async () => {
    const old = JSON.parse(readFileSync(fixture('first-release.manifest'), 'utf8'));
    const { command, out } = workspace({ 'old.manifest': { ...old, seed: `${old.seed}1` } });
    for (const verb of ['resume', 'rerun'])
      expectFailure(await command(verb, 'old.manifest', '--out', 'out'), 2, /do not give the bytes that it records/);
    expect(namesIn(out)).toEqual([]);
  });
});
