// Writes the report of a recorded run. It reads the manifest and the lookup files, and no sink.
import { mkdirSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { Job } from '../../../shared/job/job.js';
import { ShardSet } from '../../../shared/job/shard-set.js';
import { sinksOfTables } from '../../../shared/sinks/index.js';
import { fileFault, messageOf, RunError, UsageError } from '../../../shared/util/errors.js';
import { isSameEntry } from '../../../shared/util/real-paths.js';
import { sumOf } from '../../../shared/util/sum.js';
import { recordedThresholds, withEnding } from '../../measure/earlier-epochs.js';
import { isLimitSearch } from '../../measure/limit-search.js';
import { WorkerTally } from '../../measure/worker-tally.js';
import type { PreparedRun } from '../../prepare/new-run.js';
import { jobToGenerate } from '../../prepare/recorded-run.js';
import { type Manifest, manifestPath, readManifest } from '../../record/read-manifest.js';
import { nearby } from '../../run/printed-commands.js';
import { RunPlan } from '../../run/run-plan.js';
import { verdictOf } from '../../run/verify.js';
import { reportPage } from './page.js';
import { profilesOf } from './profile.js';
import { checkedReportPath, destinationOf, filesOf, type ReportedFiles } from './report-file.js';
import type { ReportedRun } from './reported-run.js';

/** Gives the report's path. `file` is true for the default. A caller that has just driven the run gives `run`. */
export async function writeReport(given: string, file: string | true, run?: PreparedRun): Promise<string> {
  const manifest = await readManifest(manifestPath(given));
  const { head, path } = manifest;
  if (run && run.job.runId !== head.runId)
    throw new RunError(`cannot write the report, since another run has replaced the manifest ${nearby(path)}.`);
  const generated = await jobToGenerate(manifest).catch(messageOf);
  const flag = run ? '--report' : '--out';
  const target = checkedReportPath(flag, file, run ? filesOf(run) : await recordedFiles(manifest, generated));
  if (await isDataFile(target, manifest))
    throw new UsageError(`${flag} names ${nearby(target)}, which is a data file of this run. Name another file.`);
  const job = { ...head, epochId: '', coordinatorHost: '', lookups: [] };
  const verdict = { ...verdictOf(head.verdict.status), ...head.verdict };
  const { shards, ...stored } = await storedIn(manifest);
  const page = reportPage({
    ...stored,
    job,
    verdict,
    measures: head.measures && withEnding(head.measures, job),
    test: { thresholds: recordedThresholds(head), isSearch: isLimitSearch(job) },
    manifest: path,
    profiles: typeof generated === 'string' ? generated : profilesOf(generated, shards),
  });
  try {
    mkdirSync(dirname(target), { recursive: true });
    writeFileSync(target, page);
  } catch (error) {
    throw new RunError(`cannot write ${nearby(target)}: ${fileFault(error)}`);
  }
  return target;
}

/** `job` is a message if the model no longer compiles, and there are no sinks to ask then. */
async function recordedFiles({ path, head }: Manifest, job: Job | string): Promise<ReportedFiles> {
  const sinks = typeof job === 'string' ? [] : await sinksOfTables(job);
  const inputFiles = [head.modelFile, ...head.lookupFiles.map((lookup) => lookup.path)];
  return { manifest: path, inputFiles, sinks, folders: [] };
}

/** A data file may be empty or missing, so its content does not protect it. */
async function isDataFile(report: string, { path, head, entries }: Manifest): Promise<boolean> {
  const target = destinationOf(report);
  const plan = new RunPlan(head.tables);
  const outDirs = head.isInOutDir ? [head.outDir, dirname(path)] : [head.outDir];
  for await (const { index, receipts } of entries)
    for (const { name } of receipts.flatMap(({ files }) => files)) {
      if (![report, target].some((each) => basename(each) === basename(name))) continue;
      const { table } = head.tables[plan.at(index).table].model;
      const paths = outDirs.map((outDir) => join(outDir, table, name));
      if (paths.some((each) => isSameEntry(each, report) || isSameEntry(each, target))) return true;
    }
  return false;
}

/** The shards are those of every epoch. Only the last epoch's measures have the retries that its receipts do not show. */
async function storedIn({
  head,
  entries,
}: Manifest): Promise<Pick<ReportedRun, 'stored' | 'workers'> & { shards: ShardSet }> {
  const tally = new WorkerTally();
  const shards = new ShardSet();
  const stored = { rows: 0, bytes: 0 };
  for await (const { index, worker, rows, attempt, receipts } of entries) {
    tally.add(worker, { shards: 1, rows, repeats: attempt - 1 });
    shards.add(index);
    stored.rows += rows;
    stored.bytes += sumOf(receipts, ({ bytes }) => bytes);
  }
  const measured = new Map(head.measures?.workers.map((each) => [each.name, each]));
  const workers = tally.reports.map((own) => {
    const { repeats = 0, retries = 0 } = measured.get(own.name) ?? {};
    return { ...own, repeats: Math.max(own.repeats, repeats), retries };
  });
  return { shards, stored, workers };
}
