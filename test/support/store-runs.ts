import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { inParallel } from '../../shared/util/concurrency.js';
import { sha256 } from './files.js';
import { freshName, sinkRuns } from './sink-runs.js';

export const FORMATS = ['csv', 'json', 'avro', 'orc', 'parquet'];

export function filesUnder(folder) {
  return readdirSync(folder, { recursive: true })
    .filter((name) => !name.startsWith('_') && statSync(join(folder, name)).isFile())
    .sort();
}

/** Runs that write some formats both to a new place of the store and to the local disk. */
export function storeRuns(store, formats = ['csv'], more = {}, options = {}) {
  const { folder, settings } = store.place(freshName());
  const runs = sinkRuns(
    formats.flatMap((format) => [store.prefix + format, format]).join(),
    { ...settings, ...more },
    options,
  );
  return {
    ...runs,
    folder,
    /** The store holds these files and nothing else, not even a hidden one. Gives their names. */
    async expectLocalFiles() {
      const names = filesUnder(runs.out);
      const stored = store.storedName ?? String;
      expect(await store.list(folder)).toEqual(names.map(stored).sort());
      await inParallel(names, 4, async (name) =>
        expect(sha256(await store.read(`${folder}/${stored(name)}`)), name).toBe(
          sha256(readFileSync(join(runs.out, name))),
        ),
      );
      return names;
    },
  };
}
