import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test, vi } from 'vitest';
import { expectText, expectToFit, figuresOn, openLivePage, openPage, plotted } from '../support/browser.js';
import {
  closedPort,
  coordinator,
  expectFailure,
  expectSuccess,
  natsServer,
  PATIENTLY,
  start,
} from '../support/commands.js';
import { folderWith, manifestIn } from '../support/files.js';
import { pythonWith } from '../support/python.js';
import { sinkRuns } from '../support/sink-runs.js';

const MARKUP = '"><img src=//localhost:1/x onerror=alert(1)>';
const model = {
  model_name: '<b>name',
  Fields: [
    { name: '<script>', type: 'STRING', possible_values_weighted: { [MARKUP]: 3, '</style>': 1 } },
    { name: 'n', type: 'INTEGER', min: 0, max: 99, null_rate: 0.25, distribution: { type: 'exponential', mean: 10 } },
    { name: 'born', type: 'BIRTHDATE' },
    { name: 'id', type: 'UUID' },
  ],
};
const reportIn = ({ out }) => pathToFileURL(join(out, '_report.html')).href;
const card = (page, name) => page.locator('section', { has: page.getByRole('heading', { name, exact: true }) });

test.each([1200, 360])(
  'the report at %i pixels loads nothing, fits, and shows names and values as text',
  async (width) => {
    const runs = sinkRuns('csv', {}, { model });
    await expectSuccess(runs.begin(['--rate', '1k:2s,3k:2s', '--workers', '2', '--report']).done);
    const { page, requests, errors } = await openPage(reportIn(runs), width);
    expect([requests, errors]).toEqual([[reportIn(runs)], []]);
    expect(await page.locator('script, img, h1 b').count()).toBe(0);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(width);
    expect(await page.locator('header').innerText()).toMatch(/^<b>name → csv\s+Verified$/);
    expect(await card(page, '<script>').innerText()).toContain('"><img src=');
    expect(await card(page, 'n').innerText()).toMatch(/2[3-7]% null/);
    const bars = await card(page, 'n')
      .locator('i')
      .evaluateAll((all) => all.map((bar) => bar.offsetHeight));
    expect(bars[0] > bars[2] && bars[2] > bars[6] && bars[6] > 0).toBe(true);
    expect((await plotted(page, 'Rows stored', 'target')).slice(0, 4).map(Math.round)).toEqual([
      1000, 1000, 3000, 3000,
    ]);
    const workers = new Set(manifestIn(runs.out).shards.map(({ worker }) => worker));
    expect(await page.locator('table', { hasText: 'Shards retried' }).locator('tr').count()).toBe(1 + workers.size);

    expect(await page.locator('main').innerText()).toContain('It ended on schedule');
    const { runId } = manifestIn(runs.out);
    expect(await page.locator('pre').innerText()).toBe(`coordinator rerun ${runs.out}/_run.manifest --run ${runId}`);
  },
);

test('a very short run has lines in its charts, and shows the thresholds that passed', async () => {
  const runs = sinkRuns('csv', {}, { model });
  const { stderr } = await expectSuccess(runs.run(100, {}, '--report', '--fail-if', 'p99>1h'));
  expect(stderr).toMatch(/^Passed: the threshold p99>1h: for csv it is/m);
  const { page } = await openPage(reportIn(runs));
  for (const figure of await page.locator('figure').all()) {
    const widthOf = (selector) =>
      figure
        .locator(selector)
        .first()
        .evaluate((path) => path.getBBox().width);
    expect(await widthOf('[data-series]')).toBeGreaterThan((await widthOf('.grid')) / 4);
    expect(await figure.locator('.x').count()).toBeGreaterThan(1);
  }
  expect(await page.locator('figure').count()).toBe(2);
  expect(await page.locator('table', { hasText: 'Fails if' }).innerText()).toMatch(/p99>1h\s+passed\s+for csv it is/);
  expect(await page.locator('main').innerText()).toContain('From all 100 stored rows');
  await expectToFit(page, 'short');
});

test('the report of an interrupted run does not believe an older manifest that it ended on schedule', async () => {
  const runs = sinkRuns('csv', {}, { model });
  const running = runs.begin(['--rate', '100', '--duration', '1m']);
  await runs.reaches(1, 60);
  running.child.kill('SIGINT');
  await running.done;
  const manifest = manifestIn(runs.out);
  const { ending: _ending, rows, keptRows: _kept, passed: _passed, ...older } = manifest.measures;
  writeFileSync(
    join(runs.out, '_run.manifest'),
    JSON.stringify({ ...manifest, measures: { ...older, limit: 'rate' } }),
  );
  await expectSuccess(runs.command('report', 'out').done);
  const { page } = await openPage(reportIn(runs));
  const text = await page.locator('main').innerText();
  expect(text).toMatch(/Interrupted[^]*The writing was cut short[^]* of 6,000 rows \([\d.]+%\) are missing/);
  expect(text).not.toContain('on schedule');
  expect((await figuresOn(page))['rows stored']).toBe(rows.toLocaleString('en'));
});

test('a run with no measures and a lost lookup file still has a report, which replaces no other file', async () => {
  const files = { 'places.csv': 'name\nA\nB' };
  const runs = sinkRuns(
    'csv',
    {},
    { model: { Fields: [{ name: 'place', type: 'CSV', file: 'places.csv', field: 'name' }] }, files },
  );
  await expectSuccess(runs.run(10));
  const cwd = folderWith({ manifest: JSON.stringify({ ...manifestIn(runs.out), measures: undefined }) });
  rmSync(join(runs.cwd, 'places.csv'));
  await expectSuccess(coordinator(['report', 'manifest'], { cwd }));
  expect(readFileSync(join(cwd, '_report.html'), 'utf8')).toMatch(
    /no record of its speed[^]*cannot be profiled[^]*places.csv/,
  );
  expectFailure(await coordinator(['report', 'manifest', '--out', 'manifest'], { cwd }), 2, /is the run's manifest/);
});

test('--ui shows the run as it goes and then its verdict, only to one who has its address', async () => {
  const running = sinkRuns('null', {}, { model }).begin(['--rate', '1k', '--forever', '--ui']);
  const { url, page, requests, errors } = await openLivePage(running);
  expect((await fetch(new URL('/', url))).status).toBe(404);
  const stored = async () => Number((await page.locator('.figures b').first().innerText()).replaceAll(',', ''));
  const first = await stored();
  await vi.waitFor(async () => expect(await stored()).toBeGreaterThan(first), PATIENTLY);
  expect(await page.locator('.status').innerText()).toBe('Running');
  expect(await page.locator('.progress').innerText()).toMatch(/^[\d,]+ rows stored, with no set end\.$/);
  running.child.kill('SIGINT');
  await expectSuccess(running.done);
  await expectText(page, '.status', /^Verified$/);
  expect(await page.locator('main').innerText()).not.toContain('ended on schedule');
  expect(await card(page, '<script>').count()).toBe(1);
  expect([new Set(requests), errors]).toEqual([new Set([url]), []]);
});

test("Prometheus's own parser reads the metrics of a coordinator and of a worker", async () => {
  const python = pythonWith('metrics', ['prometheus-client==0.23.1']);
  const parse = `import json, sys
from prometheus_client.parser import text_string_to_metric_families as families
print(json.dumps({s.name + ''.join(' ' + v for v in s.labels.values()): s.value for f in families(sys.stdin.read()) for s in f.samples}))`;
  const scrape = async (port) =>
    JSON.parse(
      execFileSync(python, ['-c', parse], { input: await (await fetch(`http://127.0.0.1:${port}/metrics`)).text() }),
    );
  const [nats, own, workers] = [await natsServer(), await closedPort(), await closedPort()];
  start('worker', ['--nats', nats.url, '--threads', '2', '--metrics', String(workers)], { env: nats.env });
  const running = sinkRuns('csv', {}, { env: nats.env }).begin([
    '--rate',
    '500',
    '--forever',
    '--nats',
    nats.url,
    '--metrics',
    String(own),
    '--json',
  ]);
  await vi.waitFor(async () => expect((await scrape(own))['rowmill_coordinator_rows_total csv']).toBeGreaterThan(0), {
    ...PATIENTLY,
    interval: 300,
  });
  const seen = await scrape(own);
  const stored = seen['rowmill_coordinator_rows_total csv'];
  expect(seen).toMatchObject({
    rowmill_coordinator_workers: 1,
    rowmill_coordinator_threads: 2,
    'rowmill_coordinator_latency_seconds_bucket csv 60': stored,
  });
  expect(seen.rowmill_coordinator_due_rows).toBeGreaterThanOrEqual(stored);
  running.child.kill('SIGINT');
  const { rows, bytes, shards } = JSON.parse((await expectSuccess(running.done)).stdout);
  await vi.waitFor(
    async () =>
      expect(await scrape(workers)).toMatchObject({
        'rowmill_worker_rows_total csv': rows,
        'rowmill_worker_bytes_total csv': bytes,
        'rowmill_worker_shards_total stored': shards,
        'rowmill_worker_latency_seconds_count csv': rows,
      }),
    PATIENTLY,
  );
});
