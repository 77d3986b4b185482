// Merges a run's settings from all their sources, and reports the keys that are unknown or unused.

import { sep } from 'node:path';
import { KeyIndex } from '../../shared/model/keys.js';
import { type OptionSet, option } from '../../shared/model/options.js';
import { foldKey, type Setting, Settings } from '../../shared/model/settings.js';
import { closest } from '../../shared/model/suggest.js';
import { SINK_TYPES } from '../../shared/sinks/index.js';
import { configSettings, environmentSettings } from '../../shared/sinks/own-settings.js';
import { PLANNED_CONFIG_KEY, PLANNED_MODEL_KEYS } from '../../shared/sinks/planned.js';
import type { SinkType } from '../../shared/sinks/sink.js';
import { LOCAL_FILE_PATH } from '../../shared/stores/local/index.js';
import { MAX_THREADS } from '../../shared/util/command-line.js';
import { type Problems, quoted } from '../../shared/util/problems.js';
import { PLATFORM_OPTIONS, type Platform } from '../launch/platform-options.js';

/** The coordinator reads these settings for itself. */
export const RUN_OPTIONS = {
  threads: option.alias(
    option.withDerivedDefault(
      option.count('Threads that generate.', 1, MAX_THREADS),
      'the cores, shared among the workers',
    ),
    'generation.threads.default',
  ),
  LOCAL_FILE_PATH,
};

export interface SettingSources {
  /** The command presets these, and every other source overrides them. */
  presets: readonly Setting[];
  configFile?: string;
  model: readonly Setting[];
  /** Each table has its own settings, which override the model's. */
  tables: readonly (readonly Setting[])[];
  environment: NodeJS.ProcessEnv;
  flags: readonly Setting[];
  /** The settings of this platform count as used. */
  platform?: Platform;
  /** With this, no slash is put between LOCAL_FILE_PATH or HDFS_FILE_PATH and a file's name, as in the Java tools. */
  pathIsPrefix?: boolean;
}

function keysOf(...sets: OptionSet[]): KeyIndex {
  return KeyIndex.ofOptions(Object.assign({}, ...sets) as OptionSet);
}

/** Merges settings in the order flag, environment, table, model, config file, and reports those that nothing reads. */
export function mergeSettings(
  sources: SettingSources,
  sinks: readonly SinkType[],
  problems: Problems,
): { shared: Settings; ofTables: Settings[] } {
  const used = keysOf(
    RUN_OPTIONS,
    sources.platform ? PLATFORM_OPTIONS[sources.platform] : {},
    ...sinks.map(({ options }) => options),
  );
  const built = keysOf(RUN_OPTIONS, ...Object.values(PLATFORM_OPTIONS), ...SINK_TYPES.map(({ options }) => options));
  const known = new KeyIndex([...built.spellings, ...PLANNED_MODEL_KEYS].map((key) => [key]));
  const isUnknown = ({ key }: Setting): boolean => !known.find(key) && !PLANNED_CONFIG_KEY.test(key);

  const config = configSettings(sources.configFile, problems);
  warnOfUnknown(config.filter(isUnknown), known, problems);
  for (const group of [sources.model, ...sources.tables]) {
    for (const { key, location } of group.filter(isUnknown)) known.reportUnknown(key, '', location, problems);
    warnOfRepeats(group, problems);
  }
  const ofWholeRun = keysOf(RUN_OPTIONS);
  for (const { key, location } of sources.tables.flat().filter((setting) => ofWholeRun.find(setting.key)))
    problems.warn(`${key} is ignored in a table: it is for the whole run. Move it out of Tables.`, location);
  for (const setting of sources.flags) {
    const { key, location } = setting;
    const likely = closest(key, known.spellings);
    if (isUnknown(setting))
      problems.error(
        `unknown key ${quoted(key)}. ${likely ? `Did you mean ${likely}?` : 'Check the spelling.'}`,
        location,
      );
    else if (!used.find(key)) problems.warn(`${key} is ignored: no sink of this run takes it.`, location);
  }
  const environment = environmentSettings(sources.environment);
  warnOfUnknown(
    environment.filter((setting) => isUnknown(setting) && !/^(NATS_|SERVER)/.test(setting.key)),
    known,
    problems,
  );
  const merged = (own: readonly Setting[]): Settings => {
    const all = [...sources.presets, ...config, ...sources.model, ...own, ...environment, ...sources.flags];
    const stores = sources.pathIsPrefix ? ['LOCAL', 'HDFS'].filter((store) => used.find(`${store}_FILE_PATH`)) : [];
    return new Settings([...all, ...stores.flatMap((store) => splitPrefix(store, new Settings(all), problems))]);
  };
  const shared = merged([]);
  return { shared, ofTables: sources.tables.map((own) => (own.length > 0 ? merged(own) : shared)) };
}

/** Moves what follows the path's last slash to the front of the files' name. */
function splitPrefix(store: string, settings: Settings, problems: Problems): Setting[] {
  const [path, name] = [settings.find(`${store}_FILE_PATH`), settings.find(`${store}_FILE_NAME`)];
  const cut = path ? Math.max(path.text.lastIndexOf('/'), path.text.lastIndexOf(sep)) + 1 : 0;
  if (!path || !name || cut === path.text.length) return [];
  const joined = path.text.slice(cut) + name.text;
  problems.warn(
    `${store}_FILE_PATH does not end in a slash, so as in the Java tool the files are named ${quoted(joined)}.`,
    path.location,
  );
  return [
    { ...path, text: path.text.slice(0, cut) || '.' },
    { ...name, text: joined },
  ];
}

function warnOfRepeats(settings: readonly Setting[], problems: Problems): void {
  const earlier = new Map<string, string>();
  for (const { key, text, location } of settings) {
    if ((earlier.get(foldKey(key)) ?? text) !== text)
      problems.warn(`${key} is given twice; the last one counts.`, location);
    earlier.set(foldKey(key), text);
  }
}

/** A config may serve other programs too, so its unknown keys share one warning, apart from likely typos. */
function warnOfUnknown(settings: readonly Setting[], known: KeyIndex, problems: Problems): void {
  const foreign = settings.filter(({ key, location }, position) => {
    const likely = position < 1000 ? closest(key, known.spellings) : undefined;
    if (likely) problems.warn(`unknown key ${quoted(key)} is ignored. Did you mean ${likely}?`, location);
    return !likely;
  });
  if (foreign.length === 0) return;
  const named = foreign
    .slice(0, 5)
    .map(({ key }) => quoted(key))
    .join(', ');
  problems.warn(
    `unknown keys are ignored: ${named}${foreign.length > 5 ? ` and ${foreign.length - 5} more` : ''}.`,
    foreign[0].location,
  );
}
