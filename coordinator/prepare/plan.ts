// The third stage of preparing a job. It cuts the rows of each table into iterations and shards.
import { hostname } from 'node:os';
import { GENERATOR_VERSION, type Job, newId } from '../../shared/job/job.js';
import type { Problems } from '../../shared/util/problems.js';
import { sumOf } from '../../shared/util/sum.js';
import { planRun, type RowCounts, totalRows } from '../run/plan.js';
import type { CompiledModel } from './compile.js';
import type { ParsedJob } from './parse.js';
import { scaledRows, type TableChoice } from './read-model.js';

export type Counts = RowCounts & TableChoice;

export function planJob(
  { outDir, secrets, tableSinks }: Pick<ParsedJob, 'outDir' | 'secrets' | 'tableSinks'>,
  { name, hasTables, tables, related, lookups }: CompiledModel,
  { counts, seed, clock }: Pick<Job, 'seed' | 'clock'> & { counts: Counts },
): Job {
  const { scale, rowsPerIteration } = counts;
  return {
    runId: newId(),
    epochId: newId(),
    generatorVersion: GENERATOR_VERSION,
    seed,
    clock,
    name,
    outDir,
    tables: tables.map(({ model, rows, generator }, n) => ({
      model,
      plan: planRun(hasTables || scale ? { rows, rowsPerIteration } : counts, generator.rowBytes),
      sinks: tableSinks[n],
    })),
    related,
    lookups: lookups.tables,
    coordinatorHost: hostname(),
    secrets,
  };
}

/** Gives the rows of a model that has no `Tables` to say so. `checkCounts` refuses a count that is too large. */
export function rowsWithoutTables(counts: Counts): number {
  return Math.min(scaledRows(totalRows(counts), counts.scale), Number.MAX_SAFE_INTEGER);
}

export function checkCounts({ hasTables, tables }: CompiledModel, counts: Counts, problems: Problems): void {
  const { rows, iterations, scale } = counts;
  // One table's rows alone cannot be changed, since the references of the others depend on them.
  if (hasTables && (rows ?? iterations) !== undefined)
    problems.error('each table says how many rows it has, so --rows and --iterations do not apply. Use --scale.');
  else if (scale !== undefined && iterations !== undefined) problems.error('--scale cannot be used with --iterations.');
  const total = hasTables ? sumOf(tables, (table) => table.rows) : totalRows(counts) * (scale ?? 1);
  if (total > Number.MAX_SAFE_INTEGER) problems.error(`a run can have at most ${Number.MAX_SAFE_INTEGER} rows.`);
}
