// Handles the settings that say where a sink's servers are and who logs in.
import type { Job, SinkSpec } from '../../shared/job/job.js';
import { KeyIndex } from '../../shared/model/keys.js';
import type { OptionSet } from '../../shared/model/options.js';
import { type Setting, Settings } from '../../shared/model/settings.js';
import { SINK_TYPES } from '../../shared/sinks/index.js';
import { type OwnSources, ownSettings, secretsIn } from '../../shared/sinks/own-settings.js';
import type { SinkType } from '../../shared/sinks/sink.js';
import { UsageError } from '../../shared/util/errors.js';
import { Invalid, type Problems } from '../../shared/util/problems.js';
import { PLATFORM_OPTIONS } from '../launch/platform-options.js';
import type { Access } from './roots.js';

export interface ConnectionSources extends OwnSources {
  flags?: readonly Setting[];
}

const EVERY_OPTION: OptionSet = Object.assign({}, ...SINK_TYPES.map(({ options }) => options));
const CONNECTION_KEYS = KeyIndex.ofOptions(only(EVERY_OPTION, ['connection', 'secret']));
const PLATFORM_KEYS = KeyIndex.ofOptions({ ...PLATFORM_OPTIONS.yarn, ...PLATFORM_OPTIONS.kubernetes });

function only(options: OptionSet, roles: readonly unknown[]): OptionSet {
  return Object.fromEntries(Object.entries(options).filter(([, { role }]) => roles.includes(role)));
}

export function isConnectionSetting({ key }: Setting): boolean {
  return CONNECTION_KEYS.find(key) !== undefined;
}

/** A sink's spec travels with the job and is recorded, so it holds no secret. */
export async function sinkSpec(type: SinkType, settings: Settings, problems: Problems): Promise<SinkSpec> {
  const values = settings.read(only(type.options, [undefined, 'connection']), problems);
  return { name: type.name, settings: await resolved(type, values, settings, problems) };
}

async function resolved(
  type: SinkType,
  values: SinkSpec['settings'],
  settings: Settings,
  problems: Problems,
): Promise<SinkSpec['settings']> {
  try {
    return { ...values, ...(await type.resolve?.(values, secretsIn(settings, [type]))) };
  } catch (error) {
    if (!(error instanceof Invalid)) throw error;
    problems.error(error.message);
    return values;
  }
}

/** Gives a recorded job the secrets of this process, and any address that the request changes. */
export async function reconnected(
  job: Job,
  sources: ConnectionSources,
  access: Access,
  problems: Problems,
): Promise<Job> {
  const { flags = [] } = sources;
  for (const { key, location } of flags.filter((flag) => !isConnectionSetting(flag) && !PLATFORM_KEYS.find(flag.key)))
    problems.error(
      `${key} cannot be set for a recorded run. Only addresses, users, secrets and timeouts can.`,
      location,
    );
  const own = new Settings([...ownSettings(sources, problems), ...flags]);
  const reconnect = async (spec: SinkSpec): Promise<SinkSpec> => {
    const type = SINK_TYPES.find(({ name }) => name === spec.name);
    if (!type) return spec;
    const options = only(type.options, ['connection']);
    const given = (access.choosesServers ? new Settings(flags) : own).read(options, problems);
    const foreign = Object.keys(options).find((key) => spec.settings[key] !== given[key]);
    if (!access.choosesServers && foreign) throw new UsageError(`the run has another ${foreign} than this server.`);
    if (access.choosesServers && Object.keys(given).length === 0) return spec;
    return { ...spec, settings: await resolved(type, { ...spec.settings, ...given }, own, problems) };
  };
  const tables = job.tables.map(async (table) => ({ ...table, sinks: await Promise.all(table.sinks.map(reconnect)) }));
  const types = SINK_TYPES.filter(({ name }) =>
    job.tables.some(({ sinks }) => sinks.some((sink) => sink.name === name)),
  );
  return { ...job, tables: await Promise.all(tables), secrets: secretsIn(own, types) };
}
