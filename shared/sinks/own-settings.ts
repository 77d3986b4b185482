import { LIMITS } from '../model/limits.js';
import { parseProperties } from '../model/properties.js';
import { type Secrets, type Setting, Settings } from '../model/settings.js';
import { Problems } from '../util/problems.js';
import { readInput } from '../util/read-input.js';
import { SINK_TYPES } from './index.js';
import type { SinkType } from './sink.js';

// Reads the settings that a process gets from its own config file and environment.

export interface OwnSources {
  configFile?: string;
  environment?: NodeJS.ProcessEnv;
}

const ENVIRONMENT_PREFIX = 'ROWMILL_';

export function configSettings(file: string | undefined, problems: Problems): Setting[] {
  if (file === undefined) return [];
  // Java's own encoding for properties is Latin-1, so such a file needs no warning.
  const input = problems.attempt('', { file }, () => readInput(file, LIMITS.configBytes, () => {}));
  return input ? parseProperties(file, input.text, problems) : [];
}

export function environmentSettings(environment: NodeJS.ProcessEnv): Setting[] {
  return Object.entries(environment).flatMap(([name, text]) =>
    name.startsWith(ENVIRONMENT_PREFIX) && text
      ? [{ key: name.slice(ENVIRONMENT_PREFIX.length), text, location: { file: name } }]
      : [],
  );
}

/** Later sources override earlier ones. */
export function ownSettings({ configFile, environment = process.env }: OwnSources, problems: Problems): Setting[] {
  return [...configSettings(configFile, problems), ...environmentSettings(environment)];
}

/** Gives these sinks' secrets by the names of their options. One that is given by itself overrides one inside a URL. */
export function secretsIn(settings: Settings, types: readonly Pick<SinkType, 'options'>[] = SINK_TYPES): Secrets {
  const secrets: Record<string, string> = {};
  const options = types.flatMap((type) => Object.entries(type.options));
  for (const [name, option] of options) {
    const text = settings.of(name, option)?.text;
    if (text === undefined) continue;
    if (option.role === 'secret') secrets[name] = text;
    for (const [key, secret] of Object.entries(option.secretsIn?.(text) ?? {})) secrets[key] ??= secret;
  }
  return secrets;
}

export function ownSecrets(configFile: string | undefined): Secrets {
  const problems = new Problems();
  const settings = ownSettings({ configFile }, problems);
  problems.throwIfErrors();
  return secretsIn(new Settings(settings));
}
