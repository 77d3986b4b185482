// Builds the top of the page: how the run stands, what to do next, and its main figures.
import {
  counted,
  formatCount,
  formatDuration,
  formatLatency,
  formatRate,
  formatSeconds,
} from '../../../shared/util/units.js';
import { measuredRows } from '../../measure/measures.js';
import type { LiveProgress } from '../live-progress.js';
import { coverageSentence, limitSentence, searchSentence, testFailure, unjudgedProblems } from '../measure-lines.js';
import { nextSteps, shortfallOf, shortfallSentence } from '../next-steps.js';
import { html, type Markup } from './html.js';
import type { ReportedRun } from './reported-run.js';

/** Gives a label and its class in the style sheet. */
type Status = [label: string, look: string];
type Figure = [caption: string, value: string];

const LIVE_STATUS: Record<LiveProgress['phase'], Status> = {
  starting: ['Starting', 'live'],
  running: ['Running', 'live'],
  stalled: ['Stalled', 'warning'],
  verifying: ['Verifying', 'live'],
};

export function verdictSection(run: ReportedRun): Markup {
  const { job, verdict, measures, live, test, isRefused } = run;
  const problems = [...verdict.problems, ...unjudgedProblems(verdict, measures, test)];
  const [label, look] = statusOf(run, problems);
  const broken = live ? [] : (measures?.broken ?? []).map((each) => `The threshold ${each}`);
  const sinks = job.tables[0].sinks.map(({ name }) => name).join(', ');
  const figures = figuresOf(run).map(([caption, value]) => html`<div><b>${value}</b><small>${caption}</small></div>`);
  return html`<header><h1>${job.name} → ${sinks}</h1><span class="status ${look}">${label}</span></header>
<div>${[...problems, ...broken].map((problem) => html`<p class="problem">${problem}</p>`)}</div>
<div>${live && progressBar(live, run.stored.rows)}</div>
<div>${sentencesOf(run).map((sentence) => html`<p>${sentence}</p>`)}</div>
<div>${verdict.notices.map((notice) => html`<p><small>${notice}</small></p>`)}</div>
<div>${verdict.status !== 'verified' && !isRefused && nextStepsSection(run)}</div>
<div class="cards figures">${!isRefused && figures}</div>`;
}

function statusOf({ verdict, measures, live, isRefused }: ReportedRun, problems: string[]): Status {
  if (live) return LIVE_STATUS[live.phase];
  if (isRefused) return ['Not started', ''];
  if (verdict.status === 'running') return ['Unfinished', 'warning'];
  if (verdict.status !== 'verified')
    return problems.at(0)?.startsWith('interrupted by SIG') ? ['Interrupted', 'warning'] : ['Failed', ''];
  const failure = testFailure(problems, measures);
  return failure ? [`Verified, but ${failure}`, ''] : ['Verified', 'good'];
}

function progressBar(live: LiveProgress, storedRows: number): Markup {
  const { phase, share, totalRows, secondsLeft, idleSeconds } = live;
  const rows =
    totalRows === undefined ? counted(storedRows, 'row') : `${formatCount(storedRows)} of ${counted(totalRows, 'row')}`;
  const done = share === undefined ? `${rows} stored, with no set end` : `${wholePercent(share)}%: ${rows} stored`;
  const left = secondsLeft !== undefined && html`<span class="fresh">, ${formatDuration(secondsLeft)} left</span>`;
  const stall = phase === 'stalled' && ` No row has been written for ${formatDuration(idleSeconds)}.`;
  return html`<p class="progress">${done}${left}.${stall}</p>${share !== undefined && html`<progress value="${share}"></progress>`}`;
}

/** Rounds down, so that 100 means done. The small addend keeps 0.29 from giving 28. */
function wholePercent(share: number): number {
  return Math.floor(100 * share + 1e-13);
}

function sentencesOf({ verdict: { status }, measures, stored, live, test }: ReportedRun): string[] {
  const search = measures?.search ?? (live && test.isSearch ? { steps: [] } : undefined);
  const standing = { status, storedRows: stored.rows };
  const outcome = [
    search && searchSentence(search, live !== undefined),
    measures && !live && limitSentence(measures, standing),
  ];
  const kept = live && stored.rows > 0 && `${counted(stored.rows, 'row')} kept from before the run was resumed.`;
  const coverage = measures ? coverageSentence(measures, standing) : kept;
  return [outcome.filter(Boolean).join(' '), coverage || ''].filter(Boolean);
}

/** The live page has it too, and shows it if the coordinator is lost. */
function nextStepsSection({ job, verdict, stored, manifest, live }: ReportedRun): Markup {
  const steps = nextSteps({ manifest, runId: job.runId }, verdict.setAsideFiles);
  const unended = verdict.status === 'running' ? ' The run was killed, or is still going.' : '';
  const state = live
    ? 'The coordinator no longer answers, so this page shows its last known state. It may have been killed.'
    : `${shortfallSentence(shortfallOf(job, stored))}${unended}`;
  return html`<div class="next"><p>${state}</p>${steps.map(({ text, command }) => html`<p>${text}</p><pre>${command}</pre>`)}</div>`;
}

function figuresOf({ measures, stored, live }: ReportedRun): Figure[] {
  const figures: Figure[] = [['rows stored', formatCount(stored.rows)]];
  if (live) figures.push(['now', formatRate(live.rowsPerSecond)]);
  if (!measures) return figures;
  const { seconds, rowsPerSecond, sinks, retries, pushbacks } = measures;
  const rows = measuredRows(measures);
  const p99 = Math.max(0, ...sinks.map(({ latency }) => latency.p99));
  if (rows !== stored.rows) figures.push(['rows measured', formatCount(rows)]);
  return [
    ...figures,
    ['of writing', formatSeconds(seconds)],
    ['on average', formatRate(rowsPerSecond)],
    [sinks.length > 1 ? "the slowest sink's p99" : 'p99 latency', formatLatency(p99)],
    ['retries / pushbacks', `${formatCount(retries)} / ${formatCount(pushbacks)}`],
  ];
}
