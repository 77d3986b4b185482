// Compares paths by where they lead, since a symbolic link gives one file many paths.
import { lstatSync, realpathSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';

/** Resolves the links in as much of the path as exists. It returns undefined for a dangling link. */
export function realPathSoFar(path: string): string | undefined {
  try {
    if (lstatSync(path, { throwIfNoEntry: false })) return realpathSync(path);
  } catch {
    return undefined;
  }
  const folder = realPathSoFar(dirname(path));
  return folder && join(folder, basename(path));
}

export function realPath(path: string): string {
  return realPathSoFar(resolve(path)) ?? resolve(path);
}

/** Lists the paths that reach a file: its own entry in its real folder, and the target if that entry is a link. */
export function entriesOf(path: string): string[] {
  return [join(realPath(dirname(resolve(path))), basename(path)), realPath(path)];
}

/** Whether writing to one path could change what is read from the other. */
export function isSameEntry(a: string, b: string): boolean {
  const others = entriesOf(b);
  return entriesOf(a).some((entry) => others.includes(entry));
}
