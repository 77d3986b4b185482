// The readers of SQL and Avro build their schemas with these, and hand them to the drafter.

import type { DataType } from '../../shared/schema/data-type.js';
import type { Field, ForeignKey, TableSchema } from '../../shared/schema/schema.js';

export interface SourceSchema {
  tables: readonly TableSchema[];
  /** Each note names something that could not be read. */
  notes: string[];
}

/** A reader adds to a field as it meets each constraint. */
export type FieldBuilder = { -readonly [Key in keyof Field]: Field[Key] };

export interface TableBuilder {
  name: string;
  fields: FieldBuilder[];
  primaryKey: string[];
  uniqueKeys: string[][];
  foreignKeys: ForeignKey[];
}

export const OPAQUE: DataType = { name: 'opaque' };
export const TIMESTAMP: DataType = { name: 'timestamp', text: 'iso-ms' };

export function emptyTable(name: string): TableBuilder {
  return { name, fields: [], primaryKey: [], uniqueKeys: [], foreignKeys: [] };
}

/** SQL's names match in any letter case, but an exact match comes first. */
export function named<T extends { name: string }>(items: readonly T[], name: string): T | undefined {
  return (
    items.find((item) => item.name === name) ?? items.find((item) => item.name.toLowerCase() === name.toLowerCase())
  );
}
