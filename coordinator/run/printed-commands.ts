// Each command that Rowmill prints names its run's id, since a later run may take the manifest's place.
import { isAbsolute, relative } from 'node:path';

export interface RunAddress {
  /** This is the manifest's path, as it should be printed. */
  manifest: string;
  runId: string;
  /** If the command was given a config file, that has the sinks' secrets. */
  config?: string;
}

/** `flags` start with a space. */
export function commandFor(verb: 'resume' | 'rerun' | 'restore', run: RunAddress, flags = ''): string {
  const config = run.config === undefined ? '' : ` --config ${shellWord(run.config)}`;
  return `coordinator ${verb} ${shellWord(run.manifest)}${flags}${config} --run ${run.runId}`;
}

export function shellWord(text: string): string {
  return /^[\w/][\w.:/-]*$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

/** A path under the working folder is shown from there. */
export function nearby(location: string): string {
  const path = isAbsolute(location) ? relative('.', location) : location;
  return path.startsWith('..') ? location : path;
}
