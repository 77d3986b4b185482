import type { TableJob } from '../job/job.js';
import type { FileNames, Part } from './store.js';

// On a file system, a run's staging folder keeps its parts, and has a folder for the attempts of the current epoch.

export interface StagingNames {
  /** The staging folders of every run that names its files alike start with this. */
  prefix: string;
  run: string;
  epoch: string;
}

/** Unfinished runs of earlier releases have folders of this name. */
const EPOCH_PREFIX = 'turn-';

export function stagingNames({ runId, epochId }: TableJob, { id }: FileNames): StagingNames {
  const prefix = `_staging-${id}-`;
  return { prefix, run: prefix + runId, epoch: EPOCH_PREFIX + epochId };
}

export function isEpochFolder(name: string): boolean {
  return name.startsWith(EPOCH_PREFIX);
}

/** Under a name of its own, the file that is being joined is safe from a late attempt at its first part. */
export function growingId([first]: readonly Part[]): string {
  return `${first.id}.joining`;
}

export function lostParts(parts: readonly Part[], sizeOf: (id: string) => number | undefined): Part[] {
  const joinedBytes = sizeOf(growingId(parts)) ?? -1;
  let end = 0;
  return parts.filter(({ id, bytes }) => {
    end += bytes;
    return end > joinedBytes && (sizeOf(id) ?? -1) < bytes;
  });
}

/**
 * Gives the names in a staging folder that belong to none of those parts, in a safe order for removing them: as long as
 * a part's bytes are there, so is its summary.
 */
export function namesOfOtherParts(names: readonly string[], ids: ReadonlySet<string>): string[] {
  const others = names.filter((name) => !isEpochFolder(name) && !ids.has(name.split('.')[0]));
  const isSummary = (name: string): number => Number(name.endsWith('.summary'));
  return others.sort((a, b) => isSummary(a) - isSummary(b));
}

/** Gives the folders that a name is in, the innermost first. */
export function foldersOf(name: string): string[] {
  const steps = name.split('/').slice(0, -1);
  return steps.map((_, n) => steps.slice(0, steps.length - n).join('/'));
}

/** The hidden folders of every run that names its files alike start with this. */
export function hiddenPrefix({ id }: FileNames): string {
  return `_replaced-${id}-`;
}

export function hiddenFolderName(names: FileNames, runId: string): string {
  return hiddenPrefix(names) + runId;
}
