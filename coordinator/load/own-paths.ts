import { UsageError } from '../../shared/errors.js';
import { isSameEntry } from '../../shared/real-paths.js';
import type { Sink } from '../../shared/sinks/sink.js';

export interface RunFiles {
  /** The model, the lookup files and the config file. */
  inputFiles: readonly string[];
  /** For each table. */
  sinks: readonly (readonly Sink[])[];
}

/** Throws if a file that a flag names, such as the manifest or the report, is one that the run reads or fills with rows. */
export function checkNotRunFile(flag: string, path: string, { inputFiles, sinks }: RunFiles): void {
  if (inputFiles.some((input) => isSameEntry(input, path)))
    throw new UsageError(`${flag} would replace ${path}, which this run reads.`);
  if (sinks.flat().some((sink) => sink.claimsPath?.(path)))
    throw new UsageError(`${flag} names ${path}, which has the name of a data file of this run. Name another file.`);
}
