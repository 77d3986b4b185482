// Prepares a job from its manifest, in order to resume, rerun, restore or verify the run.
import { hostname } from 'node:os';
import { dirname, resolve } from 'node:path';
import { Generator } from '../../shared/generate/generator.js';
import { GENERATOR_VERSION, type Job, newId, tableJob } from '../../shared/job/job.js';
import { ShardSet } from '../../shared/job/shard-set.js';
import type { Setting } from '../../shared/model/settings.js';
import { createSinks, SINK_TYPES, sinksOfTables } from '../../shared/sinks/index.js';
import { messageOf, UsageError } from '../../shared/util/errors.js';
import { type Problem, Problems, quoted } from '../../shared/util/problems.js';
import { realPath } from '../../shared/util/real-paths.js';
import { sumOf } from '../../shared/util/sum.js';
import { formatCount } from '../../shared/util/units.js';
import { recordedThresholds } from '../measure/earlier-epochs.js';
import { parseThreshold, type Threshold } from '../measure/thresholds.js';
import { findRun } from '../record/find-run.js';
import { otherEncoderVersion } from '../record/manifest.js';
import { ManifestHold, ManifestRecord } from '../record/manifest-record.js';
import { alteredInputs, type Manifest, manifestPath, outDirOf, readManifest } from '../record/read-manifest.js';
import type { Earlier } from '../run/execution.js';
import { outputsOf, receiptsOf } from '../run/outputs.js';
import { commandFor, nearby } from '../run/printed-commands.js';
import { RunPlan } from '../run/run-plan.js';
import type { PreparedJob } from './bind.js';
import { reconnected } from './connection-settings.js';
import { checkEncoders, encoderWarnings } from './encoder-change.js';
import { LookupFiles } from './lookup-files.js';
import { asNewRun, checkManifest, checkOutput, type PreparedRun, type Recording } from './new-run.js';
import { type Access, ANYWHERE } from './roots.js';

const MAX_REPEATS = 100;

/** Says what may differ when a recorded run is opened again. */
export interface Reopening {
  /** This finds the run even if a later one has taken its manifest's place. */
  runId?: string;
  out?: string;
  config?: string;
  settings?: readonly Setting[];
  failIf?: Threshold[];
}

/** Gives the job that a manifest records, for a new epoch. It has no lookup tables yet. */
async function recordedJob(
  manifest: Manifest,
  { out, config, settings }: Reopening,
  access: Access,
): Promise<{ job: Job; warnings: Problem[] }> {
  const { path, head } = manifest;
  const { runId, generatorVersion, name, tables, related, seed, clock, stopCondition } = head;
  const outDir = resolve(access.base, out ?? outDirOf(manifest));
  const hasMoved = out === undefined && outDirOf(manifest) !== head.outDir;
  const message = `it was written in ${head.outDir}; the files are taken to have moved with it. If not, give --out.`;
  const epoch = { epochId: newId(), coordinatorHost: hostname() };
  const recorded = {
    runId,
    generatorVersion,
    firstEncoderVersion: otherEncoderVersion(head),
    name,
    tables,
    related,
    seed,
    clock,
    stopCondition,
    outDir,
    lookups: [],
    ...epoch,
  };
  const problems = new Problems();
  const job = await reconnected(recorded, { configFile: config, flags: settings }, access, problems);
  problems.throwIfErrors();
  checkOutput(job, access);
  if (access !== ANYWHERE) await checkFileNames(manifest);
  return {
    job,
    warnings: hasMoved ? [{ severity: 'warning', message, location: { file: path } }] : [],
  };
}

/** A server's client can write a manifest under the roots, so the names in it must not lead out of them. */
async function checkFileNames({ path, entries }: Manifest): Promise<void> {
  for await (const { receipts } of entries)
    for (const { name } of receipts.flatMap(({ files }) => files))
      if (name.split(/[\\/]/).includes('..'))
        throw new UsageError(`the manifest ${path} is damaged: ${quoted(name)} is outside its output folder.`);
}

async function findManifest(given: string, { runId }: Reopening, access: Access, orRepeat = false): Promise<string> {
  checkManifest(manifestPath(given), access);
  const path = await findRun(given, runId, { orRepeat });
  checkManifest(path, access);
  return path;
}

/** The job gets its lookup tables only if the check regenerates rows, so files can be checked without them. */
export async function prepareVerify(
  given: string,
  options: Reopening & { deep?: boolean },
  access: Access,
): Promise<{ manifest: Manifest; job: Job; warnings: Problem[] }> {
  const manifest = await readManifest(await findManifest(given, options, access));
  const { job, warnings } = await recordedJob(manifest, options, access);
  const names = job.tables.flatMap(({ sinks }) => sinks.map(({ name }) => name));
  const checks = SINK_TYPES.filter(({ name }) => names.includes(name)).map((type) => type.regeneratesToVerify);
  const regenerates = checks.includes('always') || (options.deep && checks.includes('deep'));
  return { manifest, warnings, job: regenerates ? (await compile(manifest, job, warnings, access)).job : job };
}

/** Gives the recorded job with its lookup tables. */
export async function jobToGenerate(manifest: Manifest): Promise<Job> {
  checkInputs(manifest);
  return (await compile(manifest, (await recordedJob(manifest, {}, ANYWHERE)).job, [], ANYWHERE)).job;
}

interface Resumption extends Reopening {
  /** These shards are written again, even if they look intact. */
  unwanted?: ShardSet;
  /** With this, the `unwanted` shards are replaced even if their files do not seem to be the run's. */
  overwrite?: boolean;
  discardEarlier?: boolean;
}

export function prepareResume(given: string, options: Resumption, access: Access): Promise<PreparedRun> {
  const { unwanted = new ShardSet(), discardEarlier: discardsEarlier } = options;
  return holding(given, options, access, async (manifest, hold) => {
    const { path, head, entries, wasUnbounded } = manifest;
    checkInputs(manifest);
    checkEncoders(manifest);
    if (head.replacement?.stage === 'restoring') {
      const next = head.replacement.setAsideFiles > 0 ? 'restore' : 'rerun';
      const command = commandFor(next, { manifest: nearby(path), runId: head.runId });
      throw new UsageError(`"coordinator restore" has removed the files of this run. Go on with: ${command}`);
    }
    const { job, warnings } = await recordedJob(manifest, options, access);
    const shards = new RunPlan(job.tables).shardCount;
    if (unwanted.end > shards)
      throw new UsageError(`--shards names ${unwanted.end - 1}, but the last shard is ${formatCount(shards - 1)}.`);
    const prepared = await compile(manifest, job, warnings, access);
    await checkReproduces(manifest, prepared);
    prepared.warnings.push(...encoderWarnings(manifest, prepared, 'resume'));
    const { lookupFiles } = prepared;
    const failIf = options.failIf?.map(({ text }) => text) ?? head.failIf;
    const record = new ManifestRecord(hold, prepared.job, { ...head, lookupFiles, failIf, wasUnbounded });
    const inputFiles = [head.modelFile, ...lookupFiles.map((file) => file.path)];
    if (head.replacement?.stage === 'preparing') {
      const prepare = { overwrite: head.replacement.overwrite, inputFiles };
      return { ...prepared, record, inputFiles, start: { prepare } };
    }
    // A run's only file has no other to vouch for it, so there the user's word counts.
    const isRepairInPlace = unwanted.size > 0 && isSameFolder(job.outDir, outDirOf(manifest));
    const toleratedFiles = options.overwrite ? Number.POSITIVE_INFINITY : isRepairInPlace ? 1 : 0;
    const earlier = { epochId: head.epochId, entries, unwanted, toleratedFiles, discardsEarlier };
    return { ...prepared, record, inputFiles, start: { earlier } };
  });
}

/** A restore needs rows only to tell whose a file is, so it goes on without a lookup file that has changed. */
export function prepareRestore(
  given: string,
  options: Reopening,
  access: Access,
): Promise<Pick<PreparedRun, 'job' | 'sinks' | 'record' | 'warnings'> & Pick<Earlier, 'entries' | 'epochId'>> {
  return holding(given, options, access, async (manifest, hold) => {
    const { job: recorded, warnings } = await recordedJob(manifest, options, access);
    const job = await compile(manifest, recorded, warnings, access).then(
      (prepared) => prepared.job,
      () => recorded,
    );
    const sinks = await sinksOfTables(job);
    const { head, entries } = manifest;
    return { job, sinks, warnings, entries, epochId: head.epochId, record: new ManifestRecord(hold, job, head) };
  });
}

/** Reads a manifest under its lock, which stays held unless `prepare` throws. */
async function holding<T>(
  given: string,
  options: Reopening,
  access: Access,
  prepare: (manifest: Manifest, hold: ManifestHold) => Promise<T>,
): Promise<T> {
  const hold = new ManifestHold(await findManifest(given, options, access));
  // It is read once before the lock is made, so that nothing is written beside a file that is no manifest.
  const { runId } = (await readManifest(hold.path)).head;
  await hold.acquire();
  try {
    const manifest = await readManifest(hold.path);
    if (manifest.head.runId !== runId) throw new UsageError(`another run has just taken the place of ${hold.path}.`);
    return await prepare(manifest, hold);
  } catch (error) {
    hold.lock.release();
    throw error;
  }
}

/** Prepares a new run of the same model, plan and clock. */
export async function prepareRerun(
  given: string,
  options: Recording & Reopening & { seed?: string },
  access: Access,
): Promise<PreparedRun> {
  const { seed, out, manifest: newManifest, overwrite, config: configFile } = options;
  const manifest = await readManifest(await findManifest(given, options, access, true));
  const { path, head, entries } = manifest;
  checkInputs(manifest);
  const { job, warnings } = await recordedJob(manifest, options, access);
  const tables = job.tables.map((table) => ({
    ...table,
    sinks: table.sinks.map(({ name, settings }) => ({ name, settings })),
  }));
  const prepared = await compile(
    manifest,
    {
      ...job,
      tables,
      runId: newId(),
      firstEncoderVersion: undefined,
      seed: seed ?? job.seed,
      stopCondition: job.stopCondition && { ...job.stopCondition, dispatchedRows: 0 },
    },
    warnings,
    access,
  );
  const isRepeat = prepared.job.seed === head.seed;
  if (isRepeat && head.inputsDigest === undefined) await checkReproduces(manifest, prepared);
  if (isRepeat) prepared.warnings.push(...encoderWarnings(manifest, prepared, 'rerun'));
  // Beside their own manifest, the same seed only puts back the rows that are there.
  const isInPlace = isRepeat && head.isInOutDir !== false && isSameFolder(dirname(path), job.outDir);
  const recorded = recordedThresholds(head);
  const recording = {
    manifest: newManifest ?? (out === undefined ? manifestPath(given) : undefined),
    overwrite: overwrite || isInPlace,
    failIf: options.failIf ?? (recorded.length > 0 ? recorded.map(parseThreshold) : undefined),
  };
  const repeats = isRepeat ? [...(head.repeats ?? []), head.runId] : undefined;
  // The first ids and the latest are the ones that a printed command is likely to name.
  if (repeats && repeats.length > MAX_REPEATS) repeats.splice(MAX_REPEATS / 2, 1);
  const run = await asNewRun(prepared, { modelFile: head.modelFile, configFile, repeats }, recording, access);
  return isInPlace && !overwrite ? { ...run, start: { ...run.start, repeat: entries } } : run;
}

function checkInputs(manifest: Manifest): void {
  const fault = alteredInputs(manifest);
  if (fault) throw new UsageError(`${fault}. For other data, use "rerun --seed" on the manifest as it was.`);
}

/** Writes the first stored shard again in memory. That finds a damaged seed even in a manifest that has no digest. */
async function checkReproduces({ path, head, entries }: Manifest, { job, sinks }: PreparedJob): Promise<void> {
  const hasSameEncoders = otherEncoderVersion(head) === undefined;
  for await (const first of entries) {
    const { index } = first;
    const output = outputsOf(job, sinks).find(
      ({ destination: { files }, shards }) =>
        files && (hasSameEncoders || files.hasStableBytes) && shards.first <= index && index < shards.end,
    );
    if (!output || (await output.destination.files!.reproduces(receiptsOf([first], output)))) return;
    throw new UsageError(
      `the manifest ${path} is damaged: its seed, model and settings do not give the bytes that it records for shard ${index}.`,
    );
  }
}

/** Refuses whatever would give other bytes than the run did. */
async function compile(
  { path, head }: Manifest,
  recorded: Job,
  warnings: Problem[],
  access: Access,
): Promise<PreparedJob> {
  if (head.generatorVersion !== GENERATOR_VERSION) {
    throw new UsageError(
      `${path} was made by generator version ${head.generatorVersion}, and this is ${GENERATOR_VERSION}, which gives other values. Use Rowmill ${head.rowmillVersion}.`,
    );
  }
  const problems = new Problems();
  const lookups = new LookupFiles(head.modelFile, access, head.lookupFiles);
  const job = { ...recorded, lookups: lookups.tables };
  try {
    const report = ({ severity, message }: Omit<Problem, 'location'>): void => {
      if (severity === 'error') problems.error(message, { file: path });
    };
    const generators = job.tables.map(
      ({ model, plan }) =>
        new Generator(model, { ...job, rowLimit: plan.rows, resources: lookups, report, evaluatesEachRow: true }),
    );
    problems.throwIfErrors();
    const sinks = await Promise.all(generators.map(({ batch }, n) => createSinks(tableJob(job, n), () => batch)));
    for (const sink of sinks.flat()) sink.destination.check().forEach(report);
    problems.throwIfErrors();
    const bytes = sumOf([...job.tables.keys()], (n) => job.tables[n].plan.rows * generators[n].rowBytes);
    return { job, sinks, generators, lookupFiles: lookups.files, bytes, warnings };
  } catch (error) {
    if (error instanceof UsageError) throw error;
    throw new UsageError(`the model in ${path} is damaged, or of a later Rowmill: ${messageOf(error)}`);
  }
}

function isSameFolder(a: string, b: string): boolean {
  return realPath(a) === realPath(b);
}
