// The first stage of preparing a job. It reads the model, the config file and the settings, each of them once.
import { resolve } from 'node:path';
import type { SinkSpec } from '../../shared/job/job.js';
import { withDefaults } from '../../shared/model/options.js';
import type { Secrets, Setting, Settings } from '../../shared/model/settings.js';
import { foldName, hint } from '../../shared/model/suggest.js';
import { SINK_TYPES } from '../../shared/sinks/index.js';
import { secretsIn } from '../../shared/sinks/own-settings.js';
import { PLANNED_SINKS } from '../../shared/sinks/planned.js';
import type { SinkType } from '../../shared/sinks/sink.js';
import { Invalid, type Problem, Problems, ProblemsError, quoted } from '../../shared/util/problems.js';
import { isConnectionSetting, sinkSpec } from './connection-settings.js';
import { type ChosenModel, readModel, type TableChoice } from './read-model.js';
import { type Access, ANYWHERE } from './roots.js';
import { mergeSettings, RUN_OPTIONS, type SettingSources } from './settings.js';

export interface JobSources extends Omit<SettingSources, 'model' | 'tables'> {
  modelFile: string;
  /** With this, the model file is not read. */
  modelText?: string;
  access?: Access;
  sinkNames: readonly string[];
}

export interface ParsedJob {
  model: ChosenModel;
  tableSettings: Settings[];
  tableSinks: SinkSpec[][];
  secrets: Secrets;
  outDir: string;
  threads?: number;
  /** Problems are thrown only by the last stage, so that the user sees them all at once. */
  modelProblems: readonly Problem[];
  settingProblems: readonly Problem[];
}

export async function parseJob(sources: JobSources, { scale, table }: TableChoice): Promise<ParsedJob> {
  const { modelFile, modelText, sinkNames, access = ANYWHERE } = sources;
  const modelProblems = new Problems();
  const types = [
    ...new Set(sinkNames.flatMap((name) => modelProblems.attempt('', undefined, () => sinkType(name)) ?? [])),
  ];
  const model = readModel(modelFile, { modelText, access, scale, table }, modelProblems);

  const problems = new Problems();
  const permitted = (settings: readonly Setting[]): Setting[] => permittedSettings(settings, access, problems);
  const given = {
    flags: permitted(sources.flags),
    model: permitted(model?.settings ?? []),
    tables: (model?.tables ?? []).map(({ settings }) => permitted(settings)),
  };
  const { shared, ofTables } = mergeSettings({ ...sources, ...given }, types, problems);
  if (!model) throw new ProblemsError([...modelProblems.all, ...problems.all]);

  const { LOCAL_FILE_PATH, threads } = withDefaults(RUN_OPTIONS, shared.read(RUN_OPTIONS, problems));
  if (LOCAL_FILE_PATH.includes('\0'))
    problems.error('LOCAL_FILE_PATH cannot hold a NUL character.', shared.find('LOCAL_FILE_PATH')?.location);
  const tableSinks = await Promise.all(
    ofTables.map((settings) => Promise.all(types.map((type) => sinkSpec(type, settings, problems)))),
  );
  return {
    model,
    tableSettings: ofTables,
    tableSinks,
    secrets: Object.assign({}, ...ofTables.map((settings) => secretsIn(settings, types))),
    // An empty path counts as none.
    outDir: resolve(access.base, LOCAL_FILE_PATH || RUN_OPTIONS.LOCAL_FILE_PATH.default),
    threads,
    modelProblems: modelProblems.all,
    settingProblems: problems.all,
  };
}

function permittedSettings(settings: readonly Setting[], access: Access, problems: Problems): Setting[] {
  return settings.filter((setting) => {
    if (access.choosesServers || !isConnectionSetting(setting)) return true;
    problems.warn(
      `${setting.key} is ignored: the server has the sinks' addresses and secrets from its own config.`,
      setting.location,
    );
    return false;
  });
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
