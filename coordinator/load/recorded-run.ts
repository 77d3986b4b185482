import { realpathSync } from 'node:fs';
import { hostname } from 'node:os';
import { dirname, resolve } from 'node:path';
import { messageOf, UsageError } from '../../shared/errors.js';
import { Generator } from '../../shared/generate/generator.js';
import { GENERATOR_VERSION, type Job, newId, tableJob } from '../../shared/job/job.js';
import { grouped } from '../../shared/model/limits.js';
import { type Problem, Problems } from '../../shared/model/problems.js';
import type { Setting } from '../../shared/model/settings.js';
import { createSinks, SINK_TYPES } from '../../shared/sinks/index.js';
import { sumOf } from '../../shared/sinks/sink.js';
import { parseThreshold, type Threshold } from '../measure/thresholds.js';
import { ManifestHold, ManifestRecord } from '../record/manifest-record.js';
import { type Manifest, manifestPath, readManifest } from '../record/read-manifest.js';
import { RunPlan } from '../run/run-plan.js';
import { ShardSet } from '../run/shard-set.js';
import { reconnected } from './connection-settings.js';
import type { LoadedJob } from './load-job.js';
import { LookupFiles } from './lookup-files.js';
import { asNewRun, checkManifest, checkOutput, type Destination, type LoadedRun } from './new-run.js';
import { type Access, ANYWHERE } from './roots.js';

/** The flags of a command that opens a recorded run. */
export interface Reopening {
  out?: string;
  config?: string;
  set?: readonly Setting[];
  failIf?: Threshold[];
}

/** The job that a manifest records, for a new turn, without its lookup tables. */
async function recordedJob(
  { path, head }: Manifest,
  { out, config, set }: Reopening,
  access = ANYWHERE,
): Promise<{ job: Job; warnings: Problem[] }> {
  const { runId, generatorVersion, name, tables, related, seed, clock, goal } = head;
  // Otherwise a folder that was copied would be judged by the files of its original.
  const hasMoved = out === undefined && head.isInOutDir === true && !isSameFolder(dirname(path), head.outDir);
  const outDir = resolve(out ?? (hasMoved ? dirname(path) : head.outDir));
  const message = `it was written in ${head.outDir}; the files are taken to have moved with it. If not, give --out.`;
  const turn = { turnId: newId(), coordinatorHost: hostname() };
  const recorded = { runId, generatorVersion, name, tables, related, seed, clock, goal, outDir, lookups: [], ...turn };
  const problems = new Problems();
  const job = await reconnected(recorded, { configFile: config, flags: set }, access, problems);
  problems.throwIfErrors();
  return {
    job,
    warnings: hasMoved ? [{ severity: 'warning', message, place: { file: path } }] : [],
  };
}

/** For `verify`. It has its lookup tables only if the check needs them, so files can be checked without. */
export async function jobToVerify(
  manifest: Manifest,
  flags: Reopening,
  deep: boolean,
): Promise<{ job: Job; warnings: Problem[] }> {
  const { job, warnings } = await recordedJob(manifest, flags);
  const names = job.tables.flatMap(({ sinks }) => sinks.map(({ name }) => name));
  const checks = SINK_TYPES.filter(({ name }) => names.includes(name)).map((type) => type.regeneratesToVerify);
  const regenerates = checks.includes('always') || (deep && checks.includes('deep'));
  return regenerates ? compile(manifest, job, warnings, ANYWHERE) : { job, warnings };
}

/** With its lookup tables. */
export async function jobToGenerate(manifest: Manifest): Promise<Job> {
  return (await compile(manifest, (await recordedJob(manifest, {})).job, [], ANYWHERE)).job;
}

/** Goes on with a run. The shards in `unwanted` are written again, however they look. */
export async function loadResume(
  given: string,
  { unwanted = new ShardSet(), ...flags }: Reopening & { unwanted?: ShardSet },
  access: Access = ANYWHERE,
): Promise<LoadedRun> {
  const hold = new ManifestHold(manifestPath(given));
  checkManifest(hold.path, access);
  // Read once before the lock is made, so that nothing is written beside a file that is no manifest.
  await readManifest(hold.path);
  await hold.acquire();
  try {
    const manifest = await readManifest(hold.path);
    const { head, entries } = manifest;
    const { job, warnings } = await recordedJob(manifest, flags, access);
    checkOutput(job, access);
    const shards = new RunPlan(job.tables).shardCount;
    if (unwanted.end > shards)
      throw new UsageError(`--shards names ${unwanted.end - 1}, but the last shard is ${grouped(shards - 1)}.`);
    const loaded = await compile(manifest, job, warnings, access);
    const record = new ManifestRecord(hold, loaded.job, {
      ...head,
      lookupFiles: loaded.lookupFiles,
      failIf: flags.failIf?.map(({ text }) => text) ?? head.failIf,
      wasOpen: manifest.wasOpen,
    });
    const inputFiles = [head.modelFile, ...loaded.lookupFiles.map(({ path }) => path)];
    return { ...loaded, record, inputFiles, start: { earlier: { turnId: head.turnId, entries, unwanted } } };
  } catch (error) {
    hold.lock.release();
    throw error;
  }
}

/** A new run of the same model, plan and clock. */
export async function loadRerun(given: string, flags: Destination & Reopening & { seed?: string }): Promise<LoadedRun> {
  const { seed, out, manifest: newManifest, overwrite } = flags;
  const manifest = await readManifest(manifestPath(given));
  const { path, head } = manifest;
  const { job, warnings } = await recordedJob(manifest, flags);
  const tables = job.tables.map((table) => ({
    ...table,
    sinks: table.sinks.map(({ name, settings }) => ({ name, settings })),
  }));
  const loaded = await compile(
    manifest,
    { ...job, tables, runId: newId(), seed: seed ?? job.seed, goal: job.goal && { ...job.goal, orderedRows: 0 } },
    warnings,
    ANYWHERE,
  );
  // Beside their own manifest, the same seed only puts back the bytes that are there.
  const isHarmless =
    loaded.job.seed === head.seed && head.isInOutDir !== false && isSameFolder(dirname(path), job.outDir);
  const destination = {
    manifest: newManifest ?? (out === undefined ? path : undefined),
    overwrite: overwrite || isHarmless,
    failIf: flags.failIf ?? head.failIf?.map(parseThreshold),
  };
  return asNewRun(loaded, head, destination, ANYWHERE);
}

/** Refuses whatever would give other bytes than the run did. */
async function compile(
  { path, head }: Manifest,
  recorded: Job,
  warnings: Problem[],
  access: Access,
): Promise<LoadedJob> {
  if (head.generatorVersion !== GENERATOR_VERSION) {
    throw new UsageError(
      `${path} was made by generator version ${head.generatorVersion}, and this is ${GENERATOR_VERSION}, which gives other values. Use Rowmill ${head.rowmillVersion}.`,
    );
  }
  const problems = new Problems();
  const lookups = new LookupFiles(head.modelFile, access, head.lookupFiles);
  const job = { ...recorded, lookups: lookups.tables };
  try {
    const report = ({ severity, message }: Omit<Problem, 'place'>): void => {
      if (severity === 'error') problems.error(message, { file: path });
    };
    const generators = job.tables.map(
      ({ model, plan }) => new Generator(model, { ...job, rowLimit: plan.rows, resources: lookups, report }),
    );
    problems.throwIfErrors();
    const sinks = await Promise.all(generators.map(({ batch }, n) => createSinks(tableJob(job, n), () => batch)));
    for (const sink of sinks.flat()) sink.check().forEach(report);
    problems.throwIfErrors();
    const bytes = sumOf([...job.tables.keys()], (n) => job.tables[n].plan.rows * generators[n].rowBytes);
    return { job, sinks, generators, lookupFiles: lookups.files, bytes, warnings };
  } catch (error) {
    if (error instanceof UsageError) throw error;
    throw new UsageError(`the model in ${path} is damaged, or of a later Rowmill: ${messageOf(error)}`);
  }
}

function isSameFolder(a: string, b: string): boolean {
  try {
    return a === b || realpathSync(a) === realpathSync(b);
  } catch {
    return false;
  }
}
