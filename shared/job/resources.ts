// Gives a job's generator the dictionaries and lookup tables that it reads.
import { readFileSync } from 'node:fs';
import type { LookupRequest, Resources } from '../generate/field-type.js';
import { Generator } from '../generate/generator.js';
import { packagePath } from '../util/package-info.js';
import type { TextList } from '../util/text-list.js';
import type { Lookup, TableJob } from './job.js';

const loaded = new Map<string, TextList>();

/** Reads one column of a dictionary that the build extracted: its offsets, and then its text. */
export function builtIn(name: string): TextList {
  let column = loaded.get(name);
  if (!column) {
    column = unpack(readFileSync(packagePath('dist', 'data', `${name}.bin`)));
    loaded.set(name, column);
  }
  return column;
}

/** The file starts with its count of offsets. It is copied because a Uint32Array needs aligned memory. */
function unpack(file: Buffer): TextList {
  const { buffer } = new Uint8Array(file);
  const offsets = new Uint32Array(buffer, 4, file.readUInt32LE());
  return { offsets, data: new Uint8Array(buffer, 4 + offsets.byteLength) };
}

/** Fields that read one file in the same way share one table. */
export function lookupKey({ file, separator, encoding }: LookupRequest): string {
  return JSON.stringify([file, separator, encoding]);
}

/** Lookup files come with the job, so a worker never reads them from its own disk. */
function jobResources(lookups: readonly Lookup[]): Resources {
  return {
    builtIn,
    lookup: (request) => {
      const table = lookups.find(({ key }) => key === lookupKey(request));
      if (!table) throw new Error(`the job does not hold the lookup file ${request.file}`);
      return table;
    },
  };
}

export function generatorFor(
  job: Pick<TableJob, 'model' | 'seed' | 'clock' | 'plan' | 'related' | 'lookups'>,
): Generator {
  const { model, seed, clock, plan, related, lookups } = job;
  return new Generator(model, { seed, clock, rowLimit: plan.rows, related, resources: jobResources(lookups) });
}
