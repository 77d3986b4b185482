// Turns the options that several requests share into what the stages of preparing a job take.
import { randomInt } from 'node:crypto';
import { type Clock, clockStartingAt } from '../../shared/generate/clock.js';
import type { Setting } from '../../shared/model/settings.js';
import { natsAddress } from '../../shared/queue/nats-address.js';
import type { JobRequest } from '../prepare/prepare-job.js';
import type { Reopening } from '../prepare/recorded-run.js';
import type { Access } from '../prepare/roots.js';
import type { LaunchedFleet } from '../run/launched-fleet.js';
import { type Caller, DEFAULTS, type Options, type RunRequest } from './requests.js';

/** The Java tool random-datagen quotes every value. */
const RANDOM_DATAGEN_PRESETS = ['CSV_QUOTE_ALL', 'JSON_ALL_STRINGS'].map((key) =>
  settingFrom('random-datagen', key, 'true'),
);

/** A message about the setting names `source` as its location. */
export function settingFrom(source: string, key: string, text: string): Setting {
  return { key, text, location: { file: source } };
}

export function seedAndClock({ seed, now }: Pick<Options, 'seed' | 'now'>): { seed: string; clock: Clock } {
  return { seed: seed ?? String(randomInt(2 ** 47)), clock: clockStartingAt(now ?? Date.now()) };
}

/** Gives the request's settings, with those that its Kerberos options stand for. */
export function ownSettingsOf({ settings = [], kerberosUser, keytab }: Options): readonly Setting[] {
  const login = [
    ...(kerberosUser ? [settingFrom('--kerberos-user', 'kerberos.user', kerberosUser)] : []),
    ...(keytab ? [settingFrom('--keytab', 'kerberos.keytab', keytab)] : []),
  ].map((setting) => ({ ...setting, overridesAll: true }));
  if (login.length === 0) return settings;
  return [settingFrom(login[0].location.file, 'kerberos.auth', 'true'), ...settings, ...login];
}

/** A new run also has options that stand for settings of its files. */
export function runSettingsOf(options: Options): Setting[] {
  const { out, gzip, zstd, partitionBy } = options;
  return [
    ...ownSettingsOf(options),
    ...(out === undefined ? [] : [settingFrom('--out', 'LOCAL_FILE_PATH', out)]),
    ...(gzip ? [settingFrom('--gzip', 'TEXT_COMPRESSION', 'gzip')] : []),
    ...(zstd ? [settingFrom('--zstd', 'TEXT_COMPRESSION', 'zstd')] : []),
    ...(partitionBy?.length ? [settingFrom('--partition-by', 'PARTITION_BY', partitionBy.join())] : []),
  ];
}

export function jobRequestOf(request: RunRequest, access: Access): JobRequest {
  const { modelFile, modelText, sinks, tables: table, scale, rows, rowsPerIteration, iterations } = request;
  const { rate, duration, size, forever, findLimit, likeRandomDatagen } = request;
  return {
    modelFile,
    modelText,
    access,
    sinkNames: sinks?.length ? sinks : DEFAULTS.sinks,
    counts: { table, scale, rows, rowsPerIteration, iterations, rate, duration, size, forever, findLimit },
    ...seedAndClock(request),
    presets: likeRandomDatagen ? RANDOM_DATAGEN_PRESETS : [],
    pathIsPrefix: likeRandomDatagen && request.out === undefined,
    configFile: request.config,
    environment: process.env,
    flags: runSettingsOf(request),
    platform: request.on,
  };
}

export function reopeningOf(options: Options): Reopening {
  const { runId, out, config, failIf } = options;
  return { runId, out, config, failIf, settings: ownSettingsOf(options) };
}

/** Gives the caller's own fleet in a form that a request cannot stop. */
export function sharedFleet({ launched }: Caller): LaunchedFleet | undefined {
  return launched && { ...launched, expectedWorkers: 1, stop: async () => {} };
}

/** Gives the workers that can be asked about files on their own disks, if there are any. */
export async function reachableFleet(options: Options, caller: Caller): Promise<LaunchedFleet | undefined> {
  if (!options.nats) return sharedFleet(caller);
  return (await import('../launch/external.js')).joinFleet(natsAddress(options.nats, options));
}
