// Decides where a report may be written. It replaces nothing but an empty file or an earlier report.
import { accessSync, closeSync, constants, lstatSync, openSync, readlinkSync, readSync, statSync } from 'node:fs';
import { dirname, join, resolve, sep } from 'node:path';
import { tableJob } from '../../../shared/job/job.js';
import { fileFault, UsageError } from '../../../shared/util/errors.js';
import { isSameEntry, realPath } from '../../../shared/util/real-paths.js';
import type { PreparedRun } from '../../prepare/new-run.js';
import { checkNotRunFile, type RunFiles } from '../../prepare/own-paths.js';
import { besideManifest } from '../../record/record-files.js';
import { nearby } from '../../run/printed-commands.js';

/** Hive and Spark skip a file whose name starts with an underscore. */
const REPORT_NAME = '_report.html';
/** The reports of every release begin like this. */
const REPORT_START =
  /^<!doctype html>\n<html lang="en"><head>.*\n<meta http-equiv="Content-Security-Policy".*\n<title>[^<]*: a Rowmill run<\/title>/;
const START_BYTES = 65_536;
const MAX_LINKS = 40;

export interface ReportedFiles extends RunFiles {
  manifest: string;
  /** These are the run's own folders, which need not be there yet. */
  folders: readonly string[];
}

export function filesOf({ job, record, inputFiles, sinks }: PreparedRun): ReportedFiles {
  const outDirs = job.tables.map((_, table) => tableJob(job, table).outDir);
  return { manifest: record.path, inputFiles, sinks, folders: [dirname(record.path), ...outDirs] };
}

export function reportPath(file: string | true, manifest: string): string {
  return resolve(file === true ? join(dirname(manifest), REPORT_NAME) : file);
}

/** Gives the report's absolute path, or throws if it must not or cannot be written. `file` is true for the default. */
export function checkedReportPath(flag: string, file: string | true, files: ReportedFiles): string {
  const { manifest } = files;
  const path = reportPath(file, manifest);
  const refusal = (what: string): UsageError =>
    new UsageError(`the report would replace ${nearby(path) || '.'}, which ${what}. Name another file with ${flag}.`);
  try {
    const target = destinationOf(path);
    const record = [manifest, ...(['receipts', 'lock', 'tmp'] as const).map((kind) => besideManifest(manifest, kind))];
    if (record.some((each) => isSameEntry(each, target))) throw refusal("is the run's manifest or belongs to it");
    for (const each of [path, target]) checkNotRunFile(flag, each, files);
    const willBeFolder = (folder: string): boolean =>
      files.folders.some((each) => (realPath(each) + sep).startsWith(folder + sep));
    const found = statSync(path, { throwIfNoEntry: false });
    if (found?.isDirectory() || willBeFolder(target)) throw refusal('is a folder');
    // A device, such as /dev/null, has nothing to lose.
    if (found && !found.isCharacterDevice() && !(found.isFile() && (found.size === 0 || isReport(path))))
      throw refusal('is not a Rowmill report');
    const folder = dirname(target);
    if (found) accessSync(path, constants.W_OK);
    else if (!willBeFolder(folder) || statSync(folder, { throwIfNoEntry: false })) accessSync(folder, constants.W_OK);
    return path;
  } catch (error) {
    if (error instanceof UsageError) throw error;
    throw new UsageError(`cannot write the report ${nearby(path)}: ${fileFault(error)}.`);
  }
}

/** Says where a write to the path would go, also through a link whose target does not exist yet. */
export function destinationOf(path: string): string {
  let target = path;
  for (let links = 0; links < MAX_LINKS && lstatSync(target, { throwIfNoEntry: false })?.isSymbolicLink(); links++)
    target = resolve(realPath(dirname(target)), readlinkSync(target));
  return realPath(target);
}

function isReport(path: string): boolean {
  const start = Buffer.alloc(START_BYTES);
  const descriptor = openSync(path, 'r');
  try {
    return REPORT_START.test(start.toString('latin1', 0, readSync(descriptor, start)));
  } finally {
    closeSync(descriptor);
  }
}
