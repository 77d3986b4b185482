// The last stage of preparing a job. It creates the sinks of each table, and lets them check its fields and settings.
import { fieldLabel, type Generator } from '../../shared/generate/generator.js';
import { type Job, tableJob } from '../../shared/job/job.js';
import type { Settings } from '../../shared/model/settings.js';
import { createSinks } from '../../shared/sinks/index.js';
import type { Sink } from '../../shared/sinks/sink.js';
import type { Problem, Problems } from '../../shared/util/problems.js';
import { sumOf } from '../../shared/util/sum.js';
import type { LookupFile } from '../record/manifest.js';
import type { CompiledModel, CompiledTable } from './compile.js';
import type { ParsedJob } from './parse.js';

export interface PreparedJob {
  job: Job;
  /** Each table has its own sinks and its own generator. */
  sinks: Sink[][];
  generators: Generator[];
  lookupFiles: LookupFile[];
  /** This estimates the size of all the rows as text. */
  bytes: number;
  /** This is set only if the settings give it. */
  threads?: number;
  warnings: Problem[];
}

/** It throws the errors of every stage. */
export async function bindJob(
  job: Job,
  { tables, lookups }: CompiledModel,
  { tableSettings, threads }: Pick<ParsedJob, 'tableSettings' | 'threads'>,
  problems: Problems,
): Promise<PreparedJob> {
  const generators = tables.map(({ generator }) => generator);
  const sinks = await Promise.all(generators.map(({ batch }, n) => createSinks(tableJob(job, n), () => batch)));
  tables.forEach((table, n) => checkSinks(sinks[n], table, tableSettings[n], problems));
  problems.throwIfErrors();
  const bytes = sumOf(tables, ({ rows, generator }) => rows * generator.rowBytes);
  return { job, sinks, generators, lookupFiles: lookups.files, bytes, threads, warnings: problems.all };
}

function checkSinks(sinks: readonly Sink[], table: CompiledTable, settings: Settings, problems: Problems): void {
  for (const { severity, message, field, setting = '' } of sinks.flatMap((sink) => sink.destination.check())) {
    const [subject, location] =
      field === undefined
        ? [setting, settings.find(setting)?.location]
        : [fieldLabel(table.model, field), table.fields.get(field)?.location];
    problems.all.push({
      severity,
      message: subject ? `${subject}: ${message}` : message,
      location: location ?? table.location,
    });
  }
}
