// Sums up a run, as data and as lines for the terminal.
import type { Job } from '../../shared/job/job.js';
import { visible } from '../../shared/util/problems.js';
import { sumOf } from '../../shared/util/sum.js';
import { counted, formatBytes, formatCount, formatDuration, formatSpeed } from '../../shared/util/units.js';
import type { Measures } from '../measure/measures.js';
import type { RunResult } from '../run/execution.js';
import { commandFor, nearby, shellWord } from '../run/printed-commands.js';
import { RunPlan } from '../run/run-plan.js';
import { sinkLabel, type Verdict } from '../run/verify.js';
import { measureLines } from './measure-lines.js';
import { nextSteps, type Shortfall, shortfallOf, shortfallSentence, stepLine } from './next-steps.js';

/** This is what `--json` prints. */
export interface Summary extends Verdict, Shortfall {
  runId: string;
  /** These are the planned rows. Each of `sinks` has the rows that were found. */
  rows: number;
  /** These rows were stored before this command began. */
  keptRows: number;
  bytes: number;
  seconds: number;
  shards: number;
  workers: number;
  seed: string;
  now: string;
  manifest: string;
  measures?: Measures;
}

export function summarise(
  job: Job,
  { verdict, workers, keptRows, storedRows, storedBytes, measures }: Omit<RunResult, 'job'> & { storedBytes?: number },
  manifest: string,
  seconds: number,
): Summary {
  const { runId, seed, clock } = job;
  const plan = new RunPlan(job.tables);
  const amounts = { rows: plan.rows, keptRows, bytes: sumOf(verdict.sinks, (sink) => sink.bytes) };
  const now = new Date(clock.startMs).toISOString();
  return {
    ...verdict,
    runId,
    ...amounts,
    ...shortfallOf(job, { rows: storedRows, bytes: storedBytes }),
    seconds,
    shards: plan.shardCount,
    workers,
    seed,
    now,
    manifest,
    ...(measures && { measures }),
  };
}

export interface SummaryContext {
  /** These flags start with a space, and name the server that drove the run. */
  serverFlags?: string;
  isLoadTest?: boolean;
  /** The printed commands repeat this `--config`. */
  config?: string;
}

export function summaryLines(summary: Summary, context: SummaryContext = {}): string[] {
  const { serverFlags = '', isLoadTest = false, config } = context;
  const { runId, manifest, status, seconds, measures, storedRows, keptRows } = summary;
  // A server's working folder is not this one.
  const address = { manifest: serverFlags ? manifest : nearby(manifest), runId, config };
  const isVerified = status === 'verified';
  const failure = `The run failed after ${formatDuration(seconds)}. ${shortfallSentence(summary) ?? ''}`.trimEnd();
  const repeat = isLoadTest ? commandFor('rerun', address) : repeatFlags(summary.seed, summary.now);
  const areEarlier = keptRows > 0 && storedRows === keptRows;
  return [
    ...findings(summary, isVerified ? success(summary) : failure),
    ...(isLoadTest && measures && areEarlier ? ['These measures were taken before this command:'] : []),
    ...(isLoadTest && measures ? measureLines(measures, summary) : []),
    `Manifest: ${address.manifest}`,
    ...(isVerified
      ? [`Repeat it with: ${repeat}`]
      : nextSteps(address, summary.setAsideFiles, serverFlags).map(stepLine)),
  ];
}

/** Gives the lines of `verify`. The repair command repeats its `--out` and `--config`. */
export function auditLines(
  summary: Summary,
  deep: boolean,
  { out, config }: { out?: string; config?: string } = {},
): string[] {
  const { rows, seconds, damagedShards, manifest, runId } = summary;
  const how = deep ? 'every byte was read back' : 'by sizes and counts; --deep reads the content';
  if (summary.status === 'verified')
    return findings(summary, `Verified ${counted(rows, 'row')} in ${formatDuration(seconds)}: ${how}.`);
  const rerun = commandFor(
    'rerun',
    { manifest: nearby(manifest), runId, config },
    out ? ` --out ${shellWord(out)}` : '',
  );
  const repair = `Repair it with: ${rerun} --shards ${damagedShards}`;
  return [...findings(summary, 'The verification failed.'), ...(damagedShards ? [repair] : [])];
}

function success({ rows, keptRows, bytes, seconds, workers }: Summary): string {
  const [time, who] = [formatDuration(seconds), counted(workers, 'worker')];
  if (keptRows === 0)
    return `Wrote and verified ${counted(rows, 'row')} in ${time} (${formatSpeed(rows, bytes, seconds)}) on ${who}.`;
  const wrote = rows === keptRows ? 'Wrote nothing' : `Wrote ${counted(rows - keptRows, 'row')} on ${who}`;
  return `${wrote}, kept ${counted(keptRows, 'row')} and verified them all in ${time}.`;
}

function findings({ sinks, notices, problems }: Summary, headline: string): string[] {
  const width = Math.max(0, ...sinks.map(({ name, table }) => sinkLabel(name, table).length));
  return [
    ...notices.map((notice) => `notice: ${notice}`),
    ...problems.map((problem) => `error: ${problem}`),
    headline,
    ...sinks.map(({ name, table, location, rows, storedRows, files, bytes }) => {
      const added = storedRows === undefined ? '' : ` sent, ${formatCount(storedRows)} added`;
      const count = table || added ? `${counted(rows, 'row')}${added}, ` : '';
      const amount = files > 0 ? `${counted(files, 'file')}, ${formatBytes(bytes)}, ` : '';
      return `  ${sinkLabel(name, table).padEnd(width)}  ${count}${amount}${nearby(location)}`;
    }),
  ].map((line) => line.split('\n').map(visible).join('\n'));
}

export function repeatFlags(seed: string, now: string): string {
  return `--seed ${shellWord(seed)} --now ${now}`;
}
