import { readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { expectFailure, expectSuccess } from '../support/commands.js';
import { dataFiles, digests, namesIn } from '../support/files.js';
import { sinkRuns } from '../support/sink-runs.js';

const OWN_PAGE = '<!doctype html>\n<html lang="en"><head><title>My notes on a Rowmill run</title></head></html>';
/** The first lines of a report of version 0.1.0. */
const OLDER_REPORT = `<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src &#39;none&#39;; style-src &#39;unsafe-inline&#39;; img-src data:"><link rel="icon" href="data:,">
<title>things: a Rowmill run</title><style>`;

test('--report is refused before anything is written, if its file must not or cannot be written', async () => {
  const runs = sinkRuns('csv', {}, { files: { 'mine.html': OWN_PAGE, 'empty.properties': '' } });
  symlinkSync('out/_run.manifest', join(runs.cwd, 'to-manifest'));
  symlinkSync('empty.properties', join(runs.cwd, 'to-config'));
  const before = namesIn(runs.cwd);
  for (const [file, message] of [
    ['mine.html', /mine.html, which is not a Rowmill report/],
    ['things.json', /which this run reads/],
    ['to-config', /which this run reads/],
    ['out/_run.manifest', /the run's manifest/],
    ['to-manifest', /the run's manifest/],
    ['out', /is a folder/],
    ['nowhere/report.html', /cannot write the report nowhere\/report.html: no such file or folder/],
  ]) {
    const result = await runs.run(10, {}, '--config', 'empty.properties', '--ui', '--report', file);
    expectFailure(result, 2, message);
    expect(result.stderr).not.toContain('Watch it');
  }
  expect([namesIn(runs.cwd), readFileSync(join(runs.cwd, 'mine.html'), 'utf8')]).toEqual([before, OWN_PAGE]);
  await expectSuccess(runs.run(10, {}, '--report', 'out/mine.html'));
});

test('--report refuses the name of a data file that is not written yet', async () => {
  const runs = sinkRuns('csv', {});
  expectFailure(await runs.run(10, {}, '--report', 'out/things-0000000000.csv'), 2, /data file/);
  expect(namesIn(runs.cwd)).toEqual(['things.json']);
});

test('report --out replaces an empty file or a report, and nothing else', async () => {
  const files = { 'mine.html': OWN_PAGE, 'empty.html': '', 'older.html': OLDER_REPORT };
  const runs = sinkRuns('csv', { CSV_HEADER: false }, { files });
  await expectSuccess(runs.run(0));
  const data = join('out', dataFiles(runs.out)[0]);
  expect(readFileSync(join(runs.cwd, data), 'utf8')).toBe('');
  for (const [target, link] of Object.entries({
    [data]: 'to-data',
    'mine.html': 'to-mine',
    'out/_run.manifest': 'to-manifest',
  }))
    symlinkSync(target, join(runs.cwd, link));
  writeFileSync(join(runs.cwd, 'things.json'), '');
  const before = digests(runs.out);
  const report = (file) => runs.command('report', 'out', '--out', file).done;
  for (const [file, message] of [
    ['mine.html', /not a Rowmill report/],
    ['to-mine', /not a Rowmill report/],
    ['to-manifest', /the run's manifest/],
    ['things.json', /which this run reads/],
    [data, /data file/],
    ['to-data', /data file/],
  ])
    expectFailure(await report(file), 2, message);
  expect([digests(runs.out), readFileSync(join(runs.cwd, 'mine.html'), 'utf8')]).toEqual([before, OWN_PAGE]);
  rmSync(join(runs.cwd, data));
  expectFailure(await report('to-data'), 2, /data file/);

  for (const file of ['empty.html', 'empty.html', 'older.html']) {
    await expectSuccess(report(file));
    expect(readFileSync(join(runs.cwd, file), 'utf8')).toMatch(/Run \w+, with/);
  }
  expect(readFileSync(join(runs.cwd, 'empty.html'), 'utf8')).not.toContain('Columns');
});

test('a model that follows --report is not taken for the name of the report', async () => {
  const runs = sinkRuns('csv', {});
  const result = await runs.command('run', '--report', 'things.json').done;
  expectFailure(result, 2, /^error: --report took things.json .* coordinator run things.json --report\n$/);
  expect(namesIn(runs.cwd)).toEqual(['things.json']);
});
