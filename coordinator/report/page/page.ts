// Puts a run's page together. The report and the live page are the same page.
import { createHash } from 'node:crypto';
import { counted, formatBytes, formatCount, formatShare } from '../../../shared/util/units.js';
import { commandFor } from '../../run/printed-commands.js';
import { sinkLabel } from '../../run/verify.js';
import { repeatFlags } from '../summary.js';
import { html, Markup, table } from './html.js';
import { LIVE_SCRIPT } from './live-script.js';
import { loadTestSections, thresholdsSection } from './load-test-sections.js';
import type { ColumnProfile, TableProfile } from './profile.js';
import type { ReportedRun } from './reported-run.js';
import { STYLE } from './style.js';
import { verdictSection } from './verdict-section.js';

const LIVE_POLICY = `; connect-src 'self'; script-src 'sha256-${createHash('sha256').update(LIVE_SCRIPT).digest('base64')}'`;

/**
 * The page is one file, and its own policy lets it fetch nothing. Its first three lines mark it as a report that may
 * be replaced, and the words "Run ID, with" say whose it is.
 */
export function reportPage(run: ReportedRun): string {
  const { job, live, manifest, isRefused } = run;
  const policy = `default-src 'none'; style-src 'unsafe-inline'; img-src data:${live ? LIVE_POLICY : ''}`;
  const repeat = html`<h2>To repeat it</h2><pre>${commandFor('rerun', { manifest, runId: job.runId })}</pre>`;
  // Each part keeps its place when another is empty, so that the live page can be updated node by node.
  const parts = [speedSection(run), thresholdsSection(run), storedSections(run), columnsSection(run), repeat];
  return html`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${policy}"><link rel="icon" href="data:,">
<title>${job.name}: a Rowmill run</title><style>${new Markup(STYLE)}</style></head><body><main${live && html` class="live"`}>
${verdictSection(run)}
${parts.map((part) => html`<div>${!isRefused && part}</div>`)}
<p><small>Run ${job.runId}, with ${repeatFlags(job.seed, new Date(job.clock.startMs).toISOString())}</small></p>
</main>${live && html`<script>${new Markup(LIVE_SCRIPT)}</script>`}</body></html>
`.text;
}

function speedSection({ job, measures, live, stored }: ReportedRun): Markup {
  if (measures) return loadTestSections(job, measures, live?.settledSeconds);
  if (live) return html`<p>The charts appear once this command has stored a shard.</p>`;
  return html`<p>${stored.rows > 0 ? 'This run has no record of its speed.' : 'No rows were stored.'}</p>`;
}

function storedSections({ verdict: { sinks }, workers }: ReportedRun): Markup {
  const found = sinks.map((sink) => [
    sinkLabel(sink.name, sink.table),
    formatCount(sink.rows),
    formatBytes(sink.bytes),
    sink.location,
  ]);
  const shares = workers.map(({ name, shards, rows, repeats, retries }) => [
    name,
    ...[shards, rows, repeats, retries].map(formatCount),
  ]);
  return html`<div>${found.length > 0 && html`<h2>What the sinks hold</h2>${table(['Sink', 'Rows', 'Size', 'Where'], found)}`}</div>
<div>${shares.length > 0 && html`<h2>Workers</h2>${table(['Worker', 'Shards', 'Rows', 'Shards retried', 'Calls retried'], shares)}`}</div>`;
}

function columnsSection({ profiles, stored, live }: ReportedRun): Markup {
  if (stored.rows === 0) return html``;
  if (typeof profiles === 'string') return html`<h2>Columns</h2><p>They cannot be profiled: ${profiles}</p>`;
  return html`${profiles.map(
    (profile) => html`<h2>Columns of ${profile.name}</h2><small>${sampleSentence(profile, live !== undefined)}</small>
<div class="cards columns">${profile.columns.map((column) => columnCard(column, profile))}</div>`,
  )}`;
}

function sampleSentence({ sampled, storedRows }: TableProfile, isLive: boolean): string {
  const rows = isLive ? `first ${counted(storedRows, 'stored row')}` : counted(storedRows, 'stored row');
  if (sampled < storedRows) return `A sample: ${formatCount(sampled)} of the ${rows}, generated again.`;
  return `From ${isLive || storedRows === 1 ? 'the' : 'all'} ${rows}, generated again.`;
}

function columnCard({ name, type, nulls, distinct, caption, bars }: ColumnProfile, profile: TableProfile): Markup {
  const tallest = Math.max(...bars.map(({ height }) => height));
  const where = profile.sampled < profile.storedRows ? ' in the sample' : '';
  const share = nulls > 0 ? `, ${formatShare(nulls, profile.sampled)} null` : '';
  return html`<section><h3>${name}</h3><small>${type}, ${formatCount(distinct)} distinct${where}${share}</small>
<div class="bars">${bars.map(({ label, rows, height }) => html`<i style="height:${Math.ceil((100 * height) / tallest)}%" title="${label}: ${formatCount(rows)}"></i>`)}</div>
<small>${caption}</small></section>`;
}
