// When a run takes a manifest's place, the earlier run's record is kept beside it, with its id in its name:
// `_run.manifest` becomes `_run-<id>.manifest`. Its journal and its report go with it.
import { copyFileSync, existsSync, linkSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { basename, dirname, extname, join } from 'node:path';
import { besideManifest } from './record-files.js';

const REPORT_STEM = '_report';

export function keptPath(manifest: string, runId: string): string {
  const extension = extname(manifest);
  return `${manifest.slice(0, manifest.length - extension.length)}-${runId}${extension}`;
}

/** Gives the path that a record had before it was kept. Any other path stays as it is. */
export function originalPath(manifest: string, runId: string): string {
  const ending = `-${runId}${extname(manifest)}`;
  return manifest.endsWith(ending) ? manifest.slice(0, -ending.length) + extname(manifest) : manifest;
}

/** Lists the records that have been kept beside that path. */
export function keptBeside(manifest: string): string[] {
  const folder = dirname(manifest);
  const idIn = (name: string): string => /-([\da-f]{16})$/.exec(basename(name, extname(manifest)))?.[1] ?? '';
  const names = existsSync(folder) ? readdirSync(folder) : [];
  return names.map((name) => join(folder, name)).filter((path) => keptPath(manifest, idIn(path)) === path);
}

/** The record stays in its place too, so that a crash never leaves that place empty. */
export function keepRecord(manifest: string, runId: string): void {
  const kept = keptPath(manifest, runId);
  duplicate(besideManifest(manifest, 'receipts'), besideManifest(kept, 'receipts'));
  duplicate(manifest, kept);
  if (isReportOf(reportPath(manifest), runId)) renameSync(reportPath(manifest), reportPath(manifest, runId));
}

/** Puts a kept record back, in place of whatever is there. Gives false if it is gone. */
export function reinstateRecord(manifest: string, runId: string): boolean {
  const kept = keptPath(manifest, runId);
  if (!existsSync(kept)) return false;
  rmSync(besideManifest(manifest, 'receipts'), { force: true });
  duplicate(besideManifest(kept, 'receipts'), besideManifest(manifest, 'receipts'));
  renameSync(kept, manifest);
  if (isReportOf(reportPath(manifest, runId), runId) && !existsSync(reportPath(manifest)))
    renameSync(reportPath(manifest, runId), reportPath(manifest));
  // A rename leaves both names if they are links to one file.
  for (const path of [kept, besideManifest(kept, 'receipts')]) rmSync(path, { force: true });
  return true;
}

export function removeRecord(manifest: string, runId: string): void {
  removeReport(manifest, runId);
  for (const path of [manifest, besideManifest(manifest, 'receipts')]) rmSync(path, { force: true });
}

/** Removes a report that no longer matches its record. A report under a name that the user chose stays. */
export function removeReport(manifest: string, runId: string): void {
  for (const path of [reportPath(manifest), reportPath(manifest, runId)]) if (isReportOf(path, runId)) rmSync(path);
}

function reportPath(manifest: string, keptId?: string): string {
  return join(dirname(manifest), `${REPORT_STEM}${keptId ? `-${keptId}` : ''}.html`);
}

function isReportOf(path: string, runId: string): boolean {
  try {
    return readFileSync(path).includes(`Run ${runId}, with`);
  } catch {
    return false;
  }
}

/** A link takes no room, and records are only ever replaced by a rename. Some file systems have no links. */
function duplicate(source: string, target: string): void {
  if (!existsSync(source)) return;
  rmSync(target, { force: true });
  try {
    linkSync(source, target);
  } catch {
    copyFileSync(source, target);
  }
}
