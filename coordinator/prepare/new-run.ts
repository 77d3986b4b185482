// Gives a prepared job the manifest that will record it, and checks where the run may write.
import { basename, dirname, join, resolve } from 'node:path';
import { type Job, tableJob } from '../../shared/job/job.js';
import type { Problem } from '../../shared/util/problems.js';
import type { Threshold } from '../measure/thresholds.js';
import { MANIFEST_NAME } from '../record/manifest.js';
import { ManifestHold, ManifestRecord } from '../record/manifest-record.js';
import type { PlannedRun } from '../run/execution.js';
import type { PreparedJob } from './bind.js';
import { checkNotRunFile, checkNotUsersFile } from './own-paths.js';
import { type JobRequest, prepareJob } from './prepare-job.js';
import { type Access, ANYWHERE, ForbiddenPathError } from './roots.js';

export interface PreparedRun extends PlannedRun, Pick<PreparedJob, 'bytes' | 'threads'> {
  record: ManifestRecord;
  warnings: Problem[];
  /** These are the absolute paths of the files that the run reads. */
  inputFiles: string[];
}

export interface Recording {
  manifest?: string;
  overwrite?: boolean;
  failIf?: Threshold[];
}

export async function prepareNewRun(request: JobRequest, recording: Recording): Promise<PreparedRun> {
  const { access = ANYWHERE, modelFile, configFile } = request;
  const prepared = await prepareJob(request);
  return asNewRun(prepared, { modelFile: resolve(modelFile), configFile }, recording, access);
}

export async function asNewRun(
  prepared: PreparedJob,
  { modelFile, configFile, repeats }: { modelFile: string; configFile?: string; repeats?: string[] },
  { manifest, overwrite = false, failIf }: Recording,
  access: Access,
): Promise<PreparedRun> {
  const { job, lookupFiles } = prepared;
  const inputFiles = [modelFile, ...lookupFiles.map(({ path }) => path), ...(configFile ? [resolve(configFile)] : [])];
  const path = resolve(access.base, manifest ?? join(job.outDir, MANIFEST_NAME));
  checkOutput(job, access);
  checkManifest(path, access);
  checkNotRunFile('--manifest', path, { inputFiles, sinks: prepared.sinks });
  if (basename(path) !== MANIFEST_NAME) await checkNotUsersFile('--manifest', path);
  const origin = {
    modelFile,
    lookupFiles,
    repeats,
    startedAt: new Date().toISOString(),
    failIf: failIf?.map(({ text }) => text),
  };
  const record = new ManifestRecord(new ManifestHold(path), job, origin);
  return { ...prepared, record, inputFiles, start: { prepare: { overwrite, inputFiles } } };
}

export function checkOutput(job: Job, access: Access): void {
  for (const outDir of job.tables.map((_, n) => tableJob(job, n).outDir))
    if (!access.mayWrite(outDir)) throw new ForbiddenPathError('the output folder', outDir, 'write');
}

/** The folder is checked too, since the journal and the lock are written beside the manifest. */
export function checkManifest(path: string, access: Access): void {
  if (![path, dirname(path)].every((each) => access.mayWrite(each)))
    throw new ForbiddenPathError('the manifest', path, 'write');
}
