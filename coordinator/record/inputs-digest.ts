import { createHash } from 'node:crypto';
import type { Job } from '../../shared/job/job.js';

type Inputs = Pick<Job, 'seed' | 'clock' | 'tables' | 'related'> & { lookupFiles: readonly { sha256: string }[] };

/** Covers all that decides a row's values, so that a damaged manifest cannot mix other rows into its run. */
export function inputsDigest({ seed, clock, tables, related, lookupFiles }: Inputs): string {
  const inputs = [seed, clock, tables.map(({ model }) => model), related, lookupFiles.map(({ sha256 }) => sha256)];
  return createHash('sha256').update(JSON.stringify(inputs, withSortedKeys)).digest('hex');
}

/** A program that formats JSON may also sort its keys. */
function withSortedKeys(_key: string, value: unknown): unknown {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}
