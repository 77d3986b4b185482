import { readFileSync } from 'node:fs';
import type { LookupRequest, Resources } from '../generate/field-type.js';
import type { TextList } from '../model/text-list.js';
import { packagePath } from '../package-info.js';
import type { Lookup } from './job.js';

const loaded = new Map<string, TextList>();

/** Reads one column of a dictionary that the build extracted: a file with a line for each row. */
export function builtIn(name: string): TextList {
  let column = loaded.get(name);
  if (!column) {
    column = packLines(readFileSync(packagePath('dist', 'data', `${name}.txt`)));
    loaded.set(name, column);
  }
  return column;
}

function packLines(bytes: Uint8Array): TextList {
  const offsets = [0];
  let length = 0;
  for (let i = 0; i < bytes.length; i++) {
    if (bytes[i] === 0x0a) offsets.push(length);
    else bytes[length++] = bytes[i];
  }
  return { data: bytes.subarray(0, length), offsets: Uint32Array.from(offsets) };
}

/** Fields that read one file in the same way share one table. */
export function lookupKey({ file, separator, encoding }: LookupRequest): string {
  return JSON.stringify([file, separator, encoding]);
}

/** A worker's resources: lookup files come with the job, and never from its own disk. */
export function jobResources(lookups: readonly Lookup[]): Resources {
  return {
    builtIn,
    lookup: (request) => {
      const table = lookups.find(({ key }) => key === lookupKey(request));
      if (!table) throw new Error(`the job does not hold the lookup file ${request.file}`);
      return table;
    },
  };
}
