import type { Problems, SourceLocation } from '../util/problems.js';
import type { OptionValue } from './model.js';
import type { Option, OptionSet } from './options.js';
import { foldName } from './suggest.js';

/** A table name, option or config key, with its source location. */
export interface Setting {
  key: string;
  text: string;
  location: SourceLocation;
  /** If this is set on a fallback key (see `Option.fallbackKeys`), that key wins even over an option's own. */
  overridesAll?: boolean;
}

/** The settings of a run. If a key is given more than once, the last one wins. */
export class Settings {
  private readonly byKey = new Map<string, { setting: Setting; rank: number }>();

  constructor(lowestFirst: readonly Setting[]) {
    lowestFirst.forEach((setting, rank) => {
      this.byKey.set(foldKey(setting.key), { setting, rank });
    });
  }

  /** Returns the setting that wins among several names for one key. */
  find(...names: string[]): Setting | undefined {
    const given = names.flatMap((name) => this.byKey.get(foldKey(name)) ?? []);
    return given.sort((a, b) => b.rank - a.rank)[0]?.setting;
  }

  /** Returns the setting that wins for an option, among its name, its aliases and its fallback keys. */
  of(name: string, { aliases = [], fallbackKeys = [] }: Option): Setting | undefined {
    const shared = fallbackKeys.flatMap((key) => this.find(key) ?? []);
    return shared.find(({ overridesAll }) => overridesAll) ?? this.find(name, ...aliases) ?? shared[0];
  }

  /** Checks and reads only the given options, so that a setting matters only to a sink that takes it. */
  read(options: OptionSet, problems: Problems): Record<string, OptionValue> {
    const values: Record<string, OptionValue> = {};
    for (const [name, option] of Object.entries(options)) {
      const setting = this.of(name, option);
      if (!setting) continue;
      const value = problems.attempt(`${name}: `, setting.location, () =>
        option.read({ kind: 'scalar', at: 0, text: setting.text }),
      );
      if (value !== undefined) values[name] = value;
    }
    return values;
  }
}

/** Normalises a key, so that `hdfs.uri` and the environment's `HDFS_URI` are the same. */
export function foldKey(key: string): string {
  return foldName(key).replaceAll('.', '');
}

/** Secret values, keyed by the names of their options. */
export type Secrets = Readonly<Record<string, string>>;
