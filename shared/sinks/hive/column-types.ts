import { type Column, type Int64Column, int64AsNumber } from '../../batch/batch.js';
import { isoMillisText } from '../../batch/scalar-text.js';
import { nullWhereInvalid, textReader } from '../../batch/value.js';
import { type BinaryOptions, storedType } from '../../formats/stored-type.js';
import type { Field } from '../../schema/schema.js';
import { quoted } from '../../util/problems.js';
import type { Dialect } from './dialects.js';
import type { SqlColumn } from './sql.js';

const PLAIN_TYPES = {
  boolean: 'boolean',
  int32: 'int',
  int64: 'bigint',
  float32: 'float',
  float64: 'double',
  string: 'string',
  binary: 'binary',
  date: 'date',
  timestamp: 'timestamp',
};

/** Gives a field's column in a new table, and in the staged files. Hive has no upper case in names. */
export function sqlColumn(field: Field, options: BinaryOptions): SqlColumn {
  const stored = storedType(field, options);
  const type = stored.name === 'decimal' ? `decimal(${stored.precision},${stored.scale})` : PLAIN_TYPES[stored.name];
  return { name: field.name.toLowerCase(), type };
}

export interface Binding extends SqlColumn {
  field: Field;
  /** This is the field's position in the schema. */
  position: number;
  ownType: string;
  isPartition: boolean;
}

/** Matches fields to columns. The bindings are in the table's order. */
export function bind(
  fields: readonly Field[],
  table: { columns: readonly SqlColumn[]; partitions: readonly SqlColumn[] },
  options: BinaryOptions,
): { bindings: Binding[]; faults: string[] } {
  const own = fields.map((field) => sqlColumn(field, options));
  const all = [...table.columns, ...table.partitions];
  const faults = own
    .filter(({ name }) => !all.some((each) => each.name === name))
    .map(({ name }) => `it has no column ${quoted(name)}`);
  const bindings = all.flatMap((column): Binding[] => {
    const position = own.findIndex(({ name }) => name === column.name);
    const field = fields[position];
    const subject = `its column ${quoted(column.name)}`;
    if (!field) {
      faults.push(`${subject} has no field`);
      return [];
    }
    const ownType = own[position].type;
    if (!fits(field, ownType, column.type))
      faults.push(`${subject} is ${column.type.toUpperCase()}, and the field needs ${ownType.toUpperCase()}`);
    return [{ ...column, field, position, ownType, isPartition: table.partitions.includes(column) }];
  });
  return { bindings, faults };
}

/** Tells whether a cast loses nothing. */
function fits({ type, generated }: Field, own: string, wanted: string): boolean {
  const [name, size, scale] = wanted.split(/[(,)]/);
  if (type.name === 'decimal')
    return name === 'decimal' && Number(scale) === type.scale && Number(size) >= type.precision;
  if (name === 'varchar') return own === 'string' && (generated?.textWidth ?? Infinity) <= Number(size);
  if (name === 'date' && type.name === 'date') return true;
  return own === wanted || (own === 'int' && name === 'bigint') || (own === 'binary' && name === 'string');
}

/** Gives the expression for a column of the table, from a staged one that has the field's own type, or else is text. */
export function converted({ type, ownType }: Binding, source: string, isText: boolean, dialect: Dialect): string {
  if (ownType === 'binary' && type === 'string') return isText ? source : dialect.hex(source);
  if (!isText) return type === ownType ? source : `CAST(${source} AS ${type.toUpperCase()})`;
  if (type === 'boolean') return `${source} = 'true'`;
  return `CAST(${type === 'binary' ? `unhex(${source})` : source} AS ${type.toUpperCase()})`;
}

export function sqlTextReader(column: Column, type: string): (index: number) => string | null {
  const time = (i: number): string => isoMillisText(int64AsNumber((column as Int64Column).limbs, i));
  const sqlTime = (i: number): string => time(i).replace('T', ' ').slice(0, -1);
  return nullWhereInvalid(type === 'timestamp' ? sqlTime : textReader(column), column.validity);
}
