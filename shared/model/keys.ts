import { lazy } from '../util/lazy.js';
import { type Problems, quoted, type SourceLocation } from '../util/problems.js';
import type { OptionSet } from './options.js';
import { foldKey } from './settings.js';
import { closest } from './suggest.js';

/** These keys are newer than the first release. A near miss of one only warns, so that older models keep working. */
const KEYS_AFTER_FIRST_RELEASE = new Set(['CSV_ESCAPE_FORMULAS']);

/** Finds the canonical name of a key, whatever its letter case or alias. */
export class KeyIndex {
  /** Folding a key is slow, and a run never looks into most indexes. */
  private readonly canonicalNames = lazy(() => {
    const names = new Map<string, string>();
    for (const key of this.keys) {
      names.set(foldKey(key[0]), key[0]);
      key[1]?.forEach((alias) => names.set(foldKey(alias), key[0]));
    }
    return names;
  });

  constructor(private readonly keys: readonly (readonly [name: string, aliases?: readonly string[]])[]) {}

  get spellings(): string[] {
    return this.keys.flatMap((key) => [key[0]].concat(key[1] ?? []));
  }

  static ofOptions(options: OptionSet): KeyIndex {
    const fallbackKeys = Object.values(options).flatMap((option) => option.fallbackKeys ?? []);
    return new KeyIndex([
      ...[...new Set(fallbackKeys)].map((key) => [key] as const),
      ...Object.entries(options).map(([name, { aliases }]) => [name, aliases] as const),
    ]);
  }

  find(key: string): string | undefined {
    return this.canonicalNames().get(foldKey(key));
  }

  /**
   * A near miss is an error, because running on would give data that the user did not ask for.
   * Any other key is a warning: the Java tools let models carry keys of their own.
   */
  reportUnknown(key: string, prefix: string, location: SourceLocation | undefined, problems: Problems): void {
    const likely = closest(key, this.spellings);
    if (likely !== undefined && KEYS_AFTER_FIRST_RELEASE.has(likely))
      problems.warn(`${prefix}unknown key ${quoted(key)} is ignored. Did you mean ${likely}?`, location);
    else if (likely !== undefined)
      problems.error(`${prefix}unknown key ${quoted(key)}. Did you mean ${likely}?`, location);
    else problems.warn(`${prefix}unknown key ${quoted(key)} is ignored. Remove it, or make it a comment.`, location);
  }
}
