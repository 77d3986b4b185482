import { hint } from '../../model/suggest.js';
import { Invalid, quoted } from '../../util/problems.js';
import type { ColumnFiller } from '../field-type.js';

export type FieldNames = ReadonlySet<string>;

export type Inputs = (name: string) => ColumnFiller;

export function requireField(name: string, fields: FieldNames): string {
  if (fields.has(name)) return name;
  throw new Invalid(`there is no field ${quoted(name)}. ${hint(name, fields)}`);
}

/** Gives the name in `$name` or `${name}`; anything else as it is. */
export function bareName(reference: string): string {
  if (reference.startsWith('${') && reference.endsWith('}')) return reference.slice(2, -1).trim();
  return reference.startsWith('$') ? reference.slice(1) : reference;
}
