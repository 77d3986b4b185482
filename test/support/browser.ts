import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { expect, onTestFinished, vi } from 'vitest';
import { PATIENTLY } from './commands.js';

/** Debian's Chromium, which resolves no name. `requests` and `errors` are all that the page has made. */
export async function openPage(url, width = 1200) {
  const executablePath = execFileSync('which', ['chromium'], { encoding: 'utf8' }).trim();
  const browser = await chromium.launch({
    executablePath,
    args: ['--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'],
  });
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ viewport: { width, height: 800 } });
  const [requests, errors] = [[], []];
  page.on('request', (request) => requests.push(request.url()));
  page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
  page.on('pageerror', (error) => errors.push(error.message));
  await page.goto(url);
  return { page, requests, errors };
}

/** A plotted line's values, read off its chart's own axis. */
export function plotted(page, title, label) {
  return page.locator('figure', { hasText: title }).evaluate((figure, series) => {
    const valueOf = (text) => Number.parseFloat(text) * ({ s: 1000, k: 1e3, M: 1e6 }[text.split(' ')[1]] ?? 1);
    const ticks = [...figure.querySelectorAll('.y')].map((tick) => valueOf(tick.textContent));
    const [low, high] = [ticks[0], ticks.at(-1)];
    const heights = figure
      .querySelector(`[data-series="${series}"]`)
      .getAttribute('d')
      .match(/(?<= )[\d.]+/g);
    return heights.map((y) => 1 - y / 100).map((share) => (low === 0 ? share * high : low * (high / low) ** share));
  }, label);
}

/** Opens the page that a command with `--ui` serves. */
export async function openLivePage({ output }) {
  await vi.waitFor(() => expect(output.stderr).toMatch(/Watch it at http:\/\/127.0.0.1\S+\n/), PATIENTLY);
  const [url] = /http:\S+/.exec(output.stderr);
  return { url, ...(await openPage(url)) };
}

/** Waits until the text of some part of the page matches. */
export function expectText(page, selector, pattern) {
  return vi.waitFor(async () => expect(await page.locator(selector).innerText()).toMatch(pattern), PATIENTLY);
}

/** The figures at the top of the page, by their captions. */
export async function figuresOn(page) {
  const cards = await page.locator('.figures > div').allInnerTexts();
  return Object.fromEntries(cards.map((card) => card.split(/\n+/).reverse()));
}

/** Checks that the page fits a desktop and a phone. It leaves a picture of each if SCREENSHOTS names a folder. */
export async function expectToFit(page, name) {
  for (const width of [360, 1200]) {
    await page.setViewportSize({ width, height: 800 });
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(width);
    const folder = process.env.SCREENSHOTS;
    if (folder) await page.screenshot({ path: join(folder, `${name}-${width}.png`), fullPage: true });
  }
}
