import { listed } from '../../model/options.js';
import type { Field } from '../../schema/schema.js';
import { Invalid, quoted } from '../../util/problems.js';

/** It takes the fields that the mapping does not name. */
const DEFAULT_FAMILY = 'cq';
const LONGEST_FAMILY_BYTES = 127;

export interface Families {
  /** For each field. */
  ofFields: string[];
  /** Those that a new table gets. */
  all: string[];
  /** What the mapping names and no field is called. */
  strays: string[];
}

/** From `f:a,b;g:c`. Throws `Invalid`. */
export function familiesOf(fields: readonly Field[], mapping = ''): Families {
  const byField = new Map<string, string>();
  const all = new Set<string>();
  for (const group of mapping.split(';').filter((each) => each.trim())) {
    const [, family, names] = /^\s*([^:]*?)\s*:(.*)$/s.exec(group) ?? [];
    if (family === undefined)
      throw new Invalid(`${quoted(group)} has no family. Write it as family:field,field;family:field.`);
    if (/^$|^\.|[/\\\p{Cc}]/u.test(family) || Buffer.byteLength(family) > LONGEST_FAMILY_BYTES)
      throw new Invalid(`${quoted(family)} cannot name a family.`);
    all.add(family);
    for (const name of listed(names)) byField.set(name, family);
  }
  return {
    ofFields: fields.map(({ name }) => byField.get(name) ?? DEFAULT_FAMILY),
    all: [...all.add(DEFAULT_FAMILY)],
    strays: [...byField.keys()].filter((name) => !fields.some((field) => field.name === name)),
  };
}
