// Keeps a manifest or a report from replacing a file that the run or its user needs.
import { statSync } from 'node:fs';
import type { Sink } from '../../shared/sinks/sink.js';
import { UsageError } from '../../shared/util/errors.js';
import { isSameEntry } from '../../shared/util/real-paths.js';
import { NotAManifestError, readManifest } from '../record/read-manifest.js';

export interface RunFiles {
  /** These are the model, the lookup files and the config file. */
  inputFiles: readonly string[];
  /** Each table has its own sinks. */
  sinks: readonly (readonly Sink[])[];
}

/** Throws if a file that a flag names, such as the manifest or the report, is one that the run reads or fills with rows. */
export function checkNotRunFile(flag: string, path: string, { inputFiles, sinks }: RunFiles): void {
  if (inputFiles.some((input) => isSameEntry(input, path)))
    throw new UsageError(`${flag} would replace ${path}, which this run reads.`);
  if (sinks.flat().some((sink) => sink.destination.claimsPath?.(path)))
    throw new UsageError(`${flag} names ${path}, which has the name of a data file of this run. Name another file.`);
}

/** A new manifest may take the place of an empty file or of another manifest, which is then kept under another name. */
export async function checkNotUsersFile(flag: string, path: string): Promise<void> {
  if (!holdsBytes(path)) return;
  await readManifest(path).catch((error: unknown) => {
    if (error instanceof NotAManifestError)
      throw new UsageError(`${flag} would replace ${path}, which is not a Rowmill manifest. Name another file.`);
  });
}

/** A path that cannot be looked at fails later, when the manifest is written. */
function holdsBytes(path: string): boolean {
  try {
    const stats = statSync(path);
    return stats.isFile() && stats.size > 0;
  } catch {
    return false;
  }
}
