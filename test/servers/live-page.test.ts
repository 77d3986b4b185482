import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, onTestFinished, test, vi } from 'vitest';
import { expectText, expectToFit, figuresOn, openLivePage, plotted } from '../support/browser.js';
import { expectFailure, expectSuccess, natsServer, PATIENTLY, signalIfAlive, start } from '../support/commands.js';
import { manifestIn } from '../support/files.js';
import { TWO_FIELDS } from '../support/jobs.js';
import { killAll, sinkRuns } from '../support/sink-runs.js';

const numberIn = (text) => {
  const [amount, unit] = text.replaceAll(',', '').split(' ');
  return Number(amount) * ({ k: 1000, ms: 0.001 }[unit] ?? 1);
};
const commandOn = (verb, { out }) => `coordinator ${verb} ${out}/_run.manifest --run ${manifestIn(out).runId}`;
const textOf = (page) => page.locator('main').innerText();

/** The run waits for its worker, so that the page is open before anything happens. */
async function watchedFromTheStart(model) {
  const { url, env } = await natsServer();
  const runs = sinkRuns('csv', {}, { model, env });
  const watch = async (running) => {
    const opened = await openLivePage(running);
    await expectText(opened.page, '.status', 'Starting');
    const worker = start('worker', ['--nats', url, '--threads', '1'], { env });
    onTestFinished(() => signalIfAlive(worker.child.pid, 'SIGCONT'));
    return { ...opened, running, worker };
  };
  return { runs, watch, flags: ['--nats', url, '--ui'] };
}

test('the page follows a run that goes, stalls, is interrupted, is resumed and finishes', async () => {
  const { runs, watch, flags } = await watchedFromTheStart({ Fields: TWO_FIELDS });
  const { page, errors, running, worker } = await watch(
    runs.begin([...flags, '--rate', '1k', '--duration', '10s', '--fail-if', 'p99>1h']),
  );
  await expectText(page, '.progress', /^[1-9]0%: [\d,]+ of 10,000 rows stored, [\d.]+ s left\.$/);
  expect(await page.locator('.status').innerText()).toBe('Running');
  expect(await textOf(page)).not.toMatch(/on schedule|Go on with/);
  await page.locator('pre', { hasText: 'rerun' }).selectText();
  await expectToFit(page, 'running');

  worker.child.kill('SIGSTOP');
  await expectText(page, '.status', 'Stalled');
  expect(await page.locator('.progress').innerText()).toMatch(/stored\. No row has been written for/);
  expect((await figuresOn(page)).now).toBe('0 rows/s');
  expect((await plotted(page, 'Rows stored', 'csv')).at(-1)).toBe(0);
  expect((await page.evaluate(() => String(getSelection()))).trim()).toBe(commandOn('rerun', runs));
  await expectToFit(page, 'stalled');

  running.child.kill('SIGINT');
  const interrupted = await running.done;
  worker.child.kill('SIGKILL');
  const { measures, shards } = manifestIn(runs.out);
  const kept = 1000 * shards.length;
  const missing = `${(10_000 - kept).toLocaleString('en')} of 10,000 rows (${100 - kept / 100}%) are missing.`;
  expectFailure(interrupted, 1, missing);
  expect(interrupted.stderr).not.toContain('on schedule');
  expect(measures).toMatchObject({ ending: 'incomplete', limit: 'unknown', rows: kept });
  await expectText(page, '.status', 'Interrupted');
  expect(await page.locator('.next').innerText()).toBe(`${missing}\n\nGo on with:\n\n${commandOn('resume', runs)}`);
  expect(await textOf(page)).not.toContain('on schedule');
  await expectToFit(page, 'interrupted');
  expect(errors).toEqual([]);

  const resumed = await watch(runs.command('resume', 'out', ...flags));
  const keptWords = `${kept.toLocaleString('en')} rows were kept from before the run was resumed`;
  await expectText(resumed.page, 'main', keptWords);
  expect(numberIn((await figuresOn(resumed.page))['rows stored'])).toBeGreaterThan(kept);
  await expectToFit(resumed.page, 'resumed');
  expect((await expectSuccess(resumed.running.done)).stderr).toContain(keptWords);
  await expectText(resumed.page, '.status', /^Verified$/);
  const figures = await figuresOn(resumed.page);
  const [stored, rows, seconds, rate] = ['rows stored', 'rows measured', 'of writing', 'on average'].map((caption) =>
    numberIn(figures[caption]),
  );
  expect([stored, rows]).toEqual([10_000, 10_000 - kept]);
  expect((seconds * rate) / rows).toBeCloseTo(1, 1);
  expect(await textOf(resumed.page)).toMatch(
    new RegExp(`\\(shards ${shards.length}-9\\)[^]*p99>1h\\s+passed\\s+for[^]*From all 10,000 stored rows`),
  );
  await expectToFit(resumed.page, 'finished');
  expect(resumed.errors).toEqual([]);
});

test('a row that fails ends the page as failed, even if its timers never fire, and only stored rows are profiled', async () => {
  const Fields = [
    ...TWO_FIELDS,
    { name: 'ratio', type: 'INTEGER', formula: '${id} > 2500 && ${id} < 4000 ? 1 / 0 : 1' },
  ];
  const { runs, watch, flags } = await watchedFromTheStart({ Fields });
  const { page, errors, running } = await watch(runs.begin([...flags, '--rate', '1k', '--rows', '9000', '--report']));
  // A browser slows the timers of a tab in the background.
  await page.evaluate(() => {
    for (let id = setTimeout(() => {}); id > 0; id--) clearTimeout(id);
    globalThis.setTimeout = () => 0;
  });
  expectFailure(await running.done, 1, /field "ratio"[^]*7,000 of 9,000 rows \(78%\) are missing/);
  await expectText(page, '.status', 'Failed');
  const expected = /field "ratio"[^]*7,000 of 9,000 rows[^]*Go on with[^]*From all 2,000 stored rows[^]*\b1 to 2000\b/;
  expect(await textOf(page)).toMatch(expected);
  await expectToFit(page, 'failed');
  expect(errors).toEqual([]);

  const manifest = join(runs.out, '_run.manifest');
  writeFileSync(manifest, readFileSync(manifest, 'utf8').replace('"status": "failed",', '$& "setAsideFiles": 3,'));
  await expectSuccess(runs.command('report', 'out').done);
  await page.goto(pathToFileURL(join(runs.out, '_report.html')).href);
  expect(await textOf(page)).toMatch(expected);
  expect(await page.locator('.next').innerText()).toContain(
    `3 earlier files are kept. Bring them back with:\n\n${commandOn('restore', runs)}\n\nGo on with:`,
  );
});

test('a run that is refused says why on its page, and offers no command', async () => {
  const { runs, watch, flags } = await watchedFromTheStart({ Fields: TWO_FIELDS });
  await expectSuccess(runs.run(10));
  const { page, errors, running } = await watch(runs.begin([...flags, '--rows', '10']));
  expectFailure(await running.done, 2, /--overwrite/);
  await expectText(page, '.status', 'Not started');
  expect(await textOf(page)).toContain('--overwrite');
  expect([await page.locator('pre').count(), errors]).toEqual([0, []]);
  await expectToFit(page, 'refused');
});

test('a page that loses its coordinator says so and gives the next step, as does the report', async () => {
  const runs = sinkRuns('csv', {});
  const running = runs.begin(['--rate', '100', '--duration', '1m', '--ui']);
  const { page } = await openLivePage(running);
  await vi.waitFor(async () => expect((await figuresOn(page))['rows stored']).not.toBe('0'), PATIENTLY);
  await killAll(running);
  await expectText(page, '.status', 'Disconnected');
  expect(await page.locator('.next').innerText()).toContain(commandOn('resume', runs));
  expect(await page.locator('.progress').innerText()).not.toContain('left');
  await expectToFit(page, 'disconnected');

  await expectSuccess(runs.command('report', 'out').done);
  await page.goto(pathToFileURL(join(runs.out, '_report.html')).href);
  expect(await textOf(page)).toMatch(/Unfinished[^]* of 6,000 rows \(\d+%\) are missing[^]*coordinator resume \//);
  await expectToFit(page, 'unfinished');
});
