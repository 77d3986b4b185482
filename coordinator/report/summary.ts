import { isAbsolute, relative } from 'node:path';
import type { Job } from '../../shared/job/job.js';
import { sumOf } from '../../shared/sinks/sink.js';
import type { RunResult } from '../run/execute.js';
import { shardCount } from '../run/plan.js';
import type { Verdict } from '../run/verify.js';
import { counted, formatBytes, formatDuration, formatSpeed } from './units.js';

/** What `--json` prints. */
export interface Summary extends Verdict {
  runId: string;
  /** Planned; each of `sinks` has those that were found. */
  rows: number;
  bytes: number;
  seconds: number;
  shards: number;
  workers: number;
  seed: string;
  now: string;
  manifest: string;
}

export function summarise(job: Job, { verdict, workers }: RunResult, manifest: string, seconds: number): Summary {
  const { runId, plan, seed, clock } = job;
  const bytes = sumOf(verdict.sinks, (sink) => sink.bytes);
  const now = new Date(clock.startMs).toISOString();
  return { ...verdict, runId, rows: plan.rows, bytes, seconds, shards: shardCount(plan), workers, seed, now, manifest };
}

export function summaryLines(summary: Summary): string[] {
  const { rows, bytes, seconds } = summary;
  const width = Math.max(0, ...summary.sinks.map(({ name }) => name.length));
  const sinks = summary.sinks.map(({ name, location, files, bytes: size }) => {
    const amount = files > 0 ? `${counted(files, 'file')}, ${formatBytes(size)}, ` : '';
    return `  ${name.padEnd(width)}  ${amount}${nearby(location)}`;
  });
  const headline =
    summary.status === 'verified'
      ? `Wrote and verified ${counted(rows, 'row')} in ${formatDuration(seconds)} (${formatSpeed(rows, bytes, seconds)}) on ${counted(summary.workers, 'worker')}.`
      : `The run failed after ${formatDuration(seconds)}.`;
  return [
    ...summary.notices.map((notice) => `notice: ${notice}`),
    ...summary.problems.map((problem) => `error: ${problem}`),
    headline,
    ...sinks,
    `Manifest: ${nearby(summary.manifest)}`,
    `Repeat it with: ${repeatFlags(summary.seed, summary.now)}`,
  ];
}

export function repeatFlags(seed: string, now: string): string {
  const word = /^\w[\w.:/-]*$/.test(seed) ? seed : `'${seed.replaceAll("'", "'\\''")}'`;
  return `--seed ${word} --now ${now}`;
}

/** A path under the working folder is shown from there. */
function nearby(location: string): string {
  const path = isAbsolute(location) ? relative('.', location) : location;
  return path.startsWith('..') ? location : path;
}
