import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { coordinator, expectFailure, expectSuccess, PATIENTLY } from '../support/commands.js';
import { dataFiles, folderWith, manifestIn } from '../support/files.js';
import { serving } from '../support/server.js';
import { killAll, sinkRuns } from '../support/sink-runs.js';

const ALWAYS = ['--fail-if', 'max>=0s'];
const BROKEN = /^error: the threshold max>=0s: for csv it is/m;

const editManifest = ({ out }, change) =>
  writeFileSync(join(out, '_run.manifest'), JSON.stringify({ ...manifestIn(out), ...change }));

const firstShardOf = ({ out }) =>
  vi.waitFor(() => expect(readFileSync(join(out, '_run.manifest.receipts'), 'utf8')).toContain('{"index"'), PATIENTLY);

async function interrupted(runs, flags) {
  const running = runs.begin(flags);
  await firstShardOf(runs);
  running.child.kill('SIGINT');
  return running.done;
}

describe('a threshold that broke', () => {
  test('fails a rerun, a repair, and a resume with nothing to write, here and on a server', async () => {
    const runs = sinkRuns('csv', {});
    expectFailure(await runs.run(1000, {}, '--rows-per-iteration', '1', ...ALWAYS), 1, BROKEN);
    expectFailure(await runs.command('rerun', 'out').done, 1, BROKEN);
    const idle = await runs.command('resume', 'out').done;
    expectFailure(idle, 1, BROKEN);
    expect(idle.stderr).toMatch(/Wrote nothing[^]*These measures were taken before this command/);
    const repair = await runs.command('rerun', 'out', '--shards', '3').done;
    expectFailure(
      repair,
      1,
      /100 rows \(shard 3\)[^]*900 rows were kept[^]*max>=0s: .* \(before the run was resumed\)/,
    );
    const { client } = await serving([], { cwd: runs.cwd });
    expectFailure(await client(['resume', 'out']), 1, BROKEN);
  });

  test('gives way to the thresholds of a later command, which are held to the recorded figures', async () => {
    const runs = sinkRuns('csv', {});
    await runs.run(10, {}, ...ALWAYS);
    const resume = (threshold) => runs.command('resume', 'out', '--fail-if', threshold).done;
    expect((await expectSuccess(resume('p99>1h'))).stderr).toMatch(/Passed: the threshold p99>1h/);
    expectFailure(await resume('p50>=0s'), 1, /error: the threshold p50>=0s/);
    expectFailure(await resume('p75>1h'), 1, /p75>1h: for csv it was not recorded/);
  });

  test('still fails the resume of an older manifest, which does not list its thresholds', async () => {
    const runs = sinkRuns('csv', {});
    await runs.run(10, {}, ...ALWAYS);
    editManifest(runs, { failIf: undefined });
    expectFailure(await runs.command('resume', 'out').done, 1, BROKEN);
  });
});

test('a load test that has no measures does not pass', async () => {
  const runs = sinkRuns('csv', {});
  await expectSuccess(runs.run(10, {}, '--fail-if', 'p99>1h'));
  editManifest(runs, { measures: undefined });
  expectFailure(await runs.command('resume', 'out', '--report').done, 1, /the load test cannot be judged/);
  expect(readFileSync(join(runs.out, '_report.html'), 'utf8')).toContain('Verified, but it was not measured');
});

describe('--find-limit', () => {
  test('keeps its verdict through a resume, a repair and a rerun', async () => {
    const runs = sinkRuns('csv', {});
    const verdict = /No rate held. At 100 rows\/s, max>=0s/;
    expectFailure(await runs.begin(['--find-limit', '--rate', '100:200ms', ...ALWAYS]).done, 1, verdict);
    for (const [verb, ...flags] of [['resume'], ['rerun', '--shards', '1'], ['rerun']])
      expectFailure(await runs.command(verb, 'out', ...flags).done, 1, verdict);
  });

  test('that is stopped in its first step has no result, and blames no threshold', async () => {
    const runs = sinkRuns('csv', {});
    const result = await interrupted(runs, ['--find-limit', '--rate', '100:1m', '--report']);
    expectFailure(result, 1, /The search has no result/);
    const page = readFileSync(join(runs.out, '_report.html'), 'utf8');
    expect(page).toContain('Verified, but the search has no result');
    expect(result.stderr + page).not.toMatch(/No rate held|threshold|on schedule/);
  });

  test('that is killed does not pass by being resumed', async () => {
    const runs = sinkRuns('csv', {});
    const running = runs.begin(['--find-limit', '--rate', '100:1m']);
    await firstShardOf(runs);
    await killAll(running);
    expectFailure(await runs.command('resume', 'out').done, 1, /The search has no result/);
  });
});

test('an interrupted run with a --size says how many bytes are missing', async () => {
  const result = await interrupted(sinkRuns('csv', {}), ['--size', '5GB', '--rate', '100']);
  expectFailure(result, 1, /\d00 rows are stored, and 5.00 GB of the --size are missing/);
});

describe('a printed command', () => {
  const wordsAfter = (label, text) => new RegExp(`${label} coordinator (.*)`).exec(text)[1].split(' ');

  test('resumes, repairs and repeats its own run, and refuses one that has replaced it', async () => {
    const runs = sinkRuns('csv', {});
    const { stderr } = await interrupted(runs, ['--rate', '100', '--duration', '3s']);
    const resume = wordsAfter('Go on with:', stderr);
    expect(resume).toEqual(['resume', 'out/_run.manifest', '--run', manifestIn(runs.out).runId]);
    await expectSuccess(runs.command(...resume).done);
    rmSync(join(runs.out, dataFiles(runs.out)[1]));
    await expectSuccess(runs.command(...wordsAfter('Repair it with:', (await runs.verify()).stderr)).done);
    expect(dataFiles(runs.out)).toHaveLength(3);

    await expectSuccess(runs.run(10, {}, '--overwrite', '--report'));
    expect((await runs.command(...resume).done).code).toBe(2);
    const [, repeat] = /<pre>coordinator (rerun [^<]*)/.exec(readFileSync(join(runs.out, '_report.html'), 'utf8'));
    await expectSuccess(coordinator(repeat.split(' '), { cwd: folderWith() }));
  });
});
