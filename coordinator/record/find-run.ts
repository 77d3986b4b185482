import { existsSync } from 'node:fs';
import { UsageError } from '../../shared/util/errors.js';
import { quoted } from '../../shared/util/problems.js';
import { nearby } from '../run/printed-commands.js';
import { keptBeside, keptPath } from './kept-records.js';
import { manifestPath, readManifest } from './read-manifest.js';

export class RunGoneError extends UsageError {}

/**
 * Finds the manifest that a command names. With `runId` it is that run's, even if a later run has taken its place. With
 * `orRepeat`, a rerun that gave the same data will do.
 */
export async function findRun(given: string, runId: string | undefined, { orRepeat = false } = {}): Promise<string> {
  const path = manifestPath(given);
  if (runId === undefined) return path;
  if (!/^[\da-z]{1,64}$/.test(runId)) throw new UsageError(`--run: ${quoted(runId)} is not a run's id.`);
  if (existsSync(keptPath(path, runId)) && (await idAt(path)) !== runId) return keptPath(path, runId);
  const { head } = await readManifest(path);
  if (head.runId === runId) return path;
  for (const other of orRepeat ? [path, ...keptBeside(path)] : []) {
    const manifest = await readManifest(other).catch(() => undefined);
    if (manifest?.head.repeats?.includes(runId)) return other;
  }
  throw new RunGoneError(
    `${nearby(path)} now records another run, ${head.runId}. The run ${runId} has no record there: it was replaced or undone.`,
  );
}

/** Gives undefined for a file that cannot be read as a manifest. */
export function idAt(path: string): Promise<string | undefined> {
  return readManifest(path).then(
    ({ head }) => head.runId,
    () => undefined,
  );
}
