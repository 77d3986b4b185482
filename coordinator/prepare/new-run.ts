import { basename, dirname, join, resolve } from 'node:path';
import { type Job, tableJob } from '../../shared/job/job.js';
import type { Problem } from '../../shared/util/problems.js';
import type { Threshold } from '../measure/thresholds.js';
import { MANIFEST_NAME } from '../record/manifest.js';
import { ManifestHold, ManifestRecord } from '../record/manifest-record.js';
import type { PlannedRun } from '../run/execution.js';
import { type JobRequest, type LoadedJob } from './load-job.js';
import { type LoadShape, loadShapedJob } from './load-shape.js';
import { checkNotRunFile, checkNotUsersFile } from './own-paths.js';
import { type Access, ANYWHERE, ForbiddenPathError } from './roots.js';

export interface LoadedRun extends PlannedRun, Pick<LoadedJob, 'bytes' | 'threads'> {
  record: ManifestRecord;
  warnings: Problem[];
  /** The absolute paths of the files that the run reads. */
  inputFiles: string[];
}

export interface Destination {
  manifest?: string;
  overwrite?: boolean;
  failIf?: Threshold[];
}

export async function loadNewRun(
  request: JobRequest & { counts: LoadShape },
  destination: Destination,
): Promise<LoadedRun> {
  const { access = ANYWHERE, modelFile, configFile } = request;
  const loaded = await loadShapedJob(request);
  return asNewRun(loaded, { modelFile: resolve(modelFile), configFile }, destination, access);
}

export async function asNewRun(
  loaded: LoadedJob,
  { modelFile, configFile, repeats }: { modelFile: string; configFile?: string; repeats?: string[] },
  { manifest, overwrite = false, failIf }: Destination,
  access: Access,
): Promise<LoadedRun> {
  const { job, lookupFiles } = loaded;
  const inputFiles = [modelFile, ...lookupFiles.map(({ path }) => path), ...(configFile ? [resolve(configFile)] : [])];
  const path = resolve(access.base, manifest ?? join(job.outDir, MANIFEST_NAME));
  checkOutput(job, access);
  checkManifest(path, access);
  checkNotRunFile('--manifest', path, { inputFiles, sinks: loaded.sinks });
  if (basename(path) !== MANIFEST_NAME) await checkNotUsersFile('--manifest', path);
  const origin = {
    modelFile,
    lookupFiles,
    repeats,
    startedAt: new Date().toISOString(),
    failIf: failIf?.map(({ text }) => text),
  };
  const record = new ManifestRecord(new ManifestHold(path), job, origin);
  return { ...loaded, record, inputFiles, start: { prepare: { overwrite, inputFiles } } };
}

export function checkOutput(job: Job, access: Access): void {
  for (const outDir of job.tables.map((_, n) => tableJob(job, n).outDir))
    if (!access.mayWrite(outDir)) throw new ForbiddenPathError('the output folder', outDir, 'write');
}

/** Its journal and lock are written beside it. */
export function checkManifest(path: string, access: Access): void {
  if (![path, dirname(path)].every((each) => access.mayWrite(each)))
    throw new ForbiddenPathError('the manifest', path, 'write');
}
