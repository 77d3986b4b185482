import { hostname } from 'node:os';
import { resolve } from 'node:path';
import type { Clock } from '../../shared/generate/clock.js';
import { fieldLabel, type Generator } from '../../shared/generate/generator.js';
import { GENERATOR_VERSION, type Job, newId, tableJob } from '../../shared/job/job.js';
import type { Setting, Settings } from '../../shared/model/settings.js';
import { foldName, hint } from '../../shared/model/suggest.js';
import { createSinks, SINK_TYPES } from '../../shared/sinks/index.js';
import { secretsIn } from '../../shared/sinks/own-settings.js';
import { PLANNED_SINKS } from '../../shared/sinks/planned.js';
import { type Sink, type SinkType } from '../../shared/sinks/sink.js';
import { Invalid, type Problem, Problems, ProblemsError, quoted } from '../../shared/util/problems.js';
import { sumOf } from '../../shared/util/sum.js';
import type { LookupFile } from '../record/manifest.js';
import { planRun, type RowCounts, totalRows } from '../run/plan.js';
import { isConnectionSetting, sinkSpec } from './connection-settings.js';
import { type LoadedModel, type LoadedTable, loadModel, scaledRows, type TableChoice } from './load-model.js';
import { loadSettings, RUN_OPTIONS, type SettingSources } from './load-settings.js';
import { type Access, ANYWHERE } from './roots.js';

export interface JobRequest extends Omit<SettingSources, 'model' | 'tables'> {
  modelFile: string;
  /** The file's content, if it came some other way. */
  modelText?: string;
  access?: Access;
  sinkNames: readonly string[];
  counts: RowCounts & TableChoice;
  seed: string;
  clock: Clock;
}

export interface LoadedJob {
  job: Job;
  /** For each table. */
  sinks: Sink[][];
  generators: Generator[];
  lookupFiles: LookupFile[];
  /** About how much text the run makes. */
  bytes: number;
  /** From the settings, if they give it. */
  threads?: number;
  warnings: Problem[];
}

/** Checks all that can be checked offline, and throws every problem at once. It writes nothing. */
export async function loadJob(request: JobRequest): Promise<LoadedJob> {
  const { modelFile, modelText, access = ANYWHERE, counts, seed, clock } = request;
  const problems = new Problems();
  const types = [
    ...new Set(request.sinkNames.flatMap((name) => problems.attempt('', undefined, () => sinkType(name)) ?? [])),
  ];
  const { scale, table, rowsPerIteration } = counts;
  const range = { firstRow: 0, rows: rowsWithoutTables(counts) };
  const loaded = loadModel(modelFile, { modelText, access, seed, clock, scale, table, range }, problems);
  const tables = loaded?.tables ?? [];
  const own = tables.map(({ settings }) => settings);
  const permitted = (settings: readonly Setting[]): Setting[] =>
    settings.filter((setting) => {
      if (access.choosesServers || !isConnectionSetting(setting)) return true;
      problems.warn(
        `${setting.key} is ignored: the server has the sinks' addresses and secrets from its own config.`,
        setting.location,
      );
      return false;
    });
  const { shared, ofTables } = loadSettings(
    {
      ...request,
      flags: permitted(request.flags),
      model: permitted(loaded?.settings ?? []),
      tables: own.map(permitted),
    },
    types,
    problems,
  );
  if (!loaded) throw new ProblemsError(problems.all);
  checkCounts(loaded, counts, problems);

  const { LOCAL_FILE_PATH, threads } = shared.read(RUN_OPTIONS, problems);
  const folder = String(LOCAL_FILE_PATH || 'out');
  if (folder.includes('\0'))
    problems.error('LOCAL_FILE_PATH cannot hold a NUL character.', shared.find('LOCAL_FILE_PATH')?.location);
  const specs = await Promise.all(
    ofTables.map((settings) => Promise.all(types.map((type) => sinkSpec(type, settings, problems)))),
  );
  const job: Job = {
    runId: newId(),
    epochId: newId(),
    generatorVersion: GENERATOR_VERSION,
    seed,
    clock,
    name: loaded.name,
    outDir: resolve(access.base, folder),
    tables: tables.map(({ model, rows, generator }, n) => ({
      model,
      plan: planRun(loaded.hasTables || scale ? { rows, rowsPerIteration } : counts, generator.rowBytes),
      sinks: specs[n],
    })),
    related: loaded.related,
    lookups: loaded.lookups.tables,
    coordinatorHost: hostname(),
    secrets: Object.assign({}, ...ofTables.map((settings) => secretsIn(settings, types))),
  };
  const sinks = await Promise.all(
    tables.map(({ generator }, n) => createSinks(tableJob(job, n), () => generator.batch)),
  );
  tables.forEach((each, n) => checkSinks(sinks[n], each, ofTables[n], problems));
  problems.throwIfErrors();
  return {
    job,
    sinks,
    generators: tables.map(({ generator }) => generator),
    lookupFiles: loaded.lookups.files,
    bytes: sumOf(tables, ({ rows, generator }) => rows * generator.rowBytes),
    threads: threads as number | undefined,
    warnings: problems.all,
  };
}

/** For a model that does not say. `checkCounts` refuses too many. */
export function rowsWithoutTables(counts: JobRequest['counts']): number {
  return Math.min(scaledRows(totalRows(counts), counts.scale), Number.MAX_SAFE_INTEGER);
}

export function checkCounts(
  { hasTables, tables }: LoadedModel,
  counts: JobRequest['counts'],
  problems: Problems,
): void {
  const { rows, iterations, scale } = counts;
  // One table's rows alone cannot be changed, since the references of the others depend on them.
  if (hasTables && (rows ?? iterations) !== undefined)
    problems.error('each table says how many rows it has, so --rows and --iterations do not apply. Use --scale.');
  else if (scale !== undefined && iterations !== undefined) problems.error('--scale cannot be used with --iterations.');
  const total = hasTables ? sumOf(tables, (table) => table.rows) : totalRows(counts) * (scale ?? 1);
  if (total > Number.MAX_SAFE_INTEGER) problems.error(`a run can have at most ${Number.MAX_SAFE_INTEGER} rows.`);
}

function checkSinks(sinks: readonly Sink[], table: LoadedTable, settings: Settings, problems: Problems): void {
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

/** The Java tools write HDFS-CSV or HDFS_CSV, in any case. */
function sinkType(name: string): SinkType {
  const type = SINK_TYPES.find((each) => [each.name, each.alias ?? each.name].map(foldName).includes(foldName(name)));
  if (type) return type;
  const names = SINK_TYPES.map((candidate) => candidate.name);
  if (PLANNED_SINKS.some((planned) => foldName(planned) === foldName(name))) {
    throw new Invalid(`the sink ${name} is not supported yet. Choose from: ${names.join(', ')}.`);
  }
  throw new Invalid(`unknown sink ${quoted(name)}. ${hint(name, names)}`);
}
