// Says how much of an unverified run is missing, and which command to run next. The terminal and the page share it.

import type { Job } from '../../shared/job/job.js';
import { closingRows } from '../../shared/job/plan.js';
import type { Progress } from '../../shared/queue/queue.js';
import { counted, formatBytes, formatCount, formatShare } from '../../shared/util/units.js';
import { commandFor, type RunAddress } from '../run/printed-commands.js';
import { RunPlan } from '../run/run-plan.js';

export interface Shortfall {
  /** This counts the rows of every shard that has a receipt. */
  storedRows?: number;
  /** `resume` has yet to write this many rows. */
  missingRows?: number;
  /** A run that has not reached its `--size` has this in place of `missingRows`. */
  missingBytes?: number;
}

export interface NextStep {
  /** This text introduces the command. */
  text: string;
  command: string;
}

/** Gives the rows that `resume` ends with. An unbounded run ends with its dispatched shards, unless it has a size. */
export function rowsToFinish({ stopCondition, tables }: Pick<Job, 'stopCondition' | 'tables'>): number {
  return stopCondition ? closingRows(tables[0].plan, stopCondition.dispatchedRows) : new RunPlan(tables).rows;
}

export function shortfallOf(job: Pick<Job, 'stopCondition' | 'tables'>, stored: Partial<Progress>): Shortfall {
  const { rows: storedRows, bytes } = stored;
  if (storedRows === undefined) return {};
  if (!job.stopCondition?.size) return { storedRows, missingRows: rowsToFinish(job) - storedRows };
  return {
    storedRows,
    ...(bytes !== undefined && { missingBytes: Math.max(0, job.stopCondition.size.bytes - bytes) }),
  };
}

export function shortfallSentence({ storedRows, missingRows, missingBytes }: Shortfall): string | undefined {
  if (storedRows === undefined) return undefined;
  const stored = `${counted(storedRows, 'row')} ${storedRows === 1 ? 'is' : 'are'} stored`;
  if (missingBytes !== undefined) return `${stored}, and ${formatBytes(missingBytes)} of the --size are missing.`;
  if (missingRows === undefined) return `${stored}.`;
  if (missingRows === 0) return `Every shard was written (${counted(storedRows, 'row')}), but the run is not verified.`;
  const total = storedRows + missingRows;
  return `${formatCount(missingRows)} of ${counted(total, 'row')} (${formatShare(missingRows, total)}) ${missingRows === 1 ? 'is' : 'are'} missing.`;
}

export function restoreStep(address: RunAddress, setAsideFiles = 0): NextStep[] {
  if (setAsideFiles <= 0) return [];
  const text =
    setAsideFiles === 1
      ? '1 earlier file is kept. Bring it back with:'
      : `${formatCount(setAsideFiles)} earlier files are kept. Bring them back with:`;
  return [{ text, command: commandFor('restore', address) }];
}

/** `resumeFlags` start with a space. */
export function nextSteps(address: RunAddress, setAsideFiles: number | undefined, resumeFlags = ''): NextStep[] {
  return [
    ...restoreStep(address, setAsideFiles),
    { text: 'Go on with:', command: commandFor('resume', address, resumeFlags) },
  ];
}

export function stepLine({ text, command }: NextStep): string {
  return `${text} ${command}`;
}
