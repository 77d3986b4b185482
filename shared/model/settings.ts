import type { Problems, SourceLocation } from '../util/problems.js';
import type { OptionValue } from './model.js';
import type { Option, OptionSet } from './options.js';
import { foldName } from './suggest.js';

/** A table name, option or config key, with where it was given. */
export interface Setting {
  key: string;
  text: string;
  location: SourceLocation;
  /** As a stand-in, it beats even an option's own key. */
  overridesAll?: boolean;
}

/** The settings of a run. Of those given for one key, the last counts. */
export class Settings {
  private readonly byKey = new Map<string, { setting: Setting; rank: number }>();

  constructor(lowestFirst: readonly Setting[]) {
    lowestFirst.forEach((setting, rank) => {
      this.byKey.set(foldKey(setting.key), { setting, rank });
    });
  }

  /** The setting that counts among several names for one thing. */
  find(...names: string[]): Setting | undefined {
    const given = names.flatMap((name) => this.byKey.get(foldKey(name)) ?? []);
    return given.sort((a, b) => b.rank - a.rank)[0]?.setting;
  }

  /** The setting that counts for an option. */
  of(name: string, { aliases = [], standIns = [] }: Option): Setting | undefined {
    const shared = standIns.flatMap((key) => this.find(key) ?? []);
    return shared.find(({ overridesAll }) => overridesAll) ?? this.find(name, ...aliases) ?? shared[0];
  }

  /** Checks and reads the given options alone, so that a setting matters only to a sink that takes it. */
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

/** `hdfs.uri` and the environment's `HDFS_URI` are one key. */
export function foldKey(key: string): string {
  return foldName(key).replaceAll('.', '');
}

/** By the names of their options. */
export type Secrets = Readonly<Record<string, string>>;
