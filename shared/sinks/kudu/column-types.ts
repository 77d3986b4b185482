import { type BatchField, type Column, textWidth } from '../../batch/batch.js';
import { type KuduColumn, type KuduType, type StoredColumn, typeText } from '../../clients/kudu/schema.js';
import { type BinaryOptions, storedType } from '../../formats/stored-type.js';
import { quoted } from '../../util/problems.js';

const PLAIN_TYPES = {
  boolean: 'BOOL',
  int32: 'INT32',
  int64: 'INT64',
  float32: 'FLOAT',
  float64: 'DOUBLE',
  string: 'STRING',
  binary: 'BINARY',
  date: 'DATE',
  timestamp: 'UNIXTIME_MICROS',
} as const;

/** A field's column in a new table. */
export function kuduColumn({ name, column }: BatchField, options: BinaryOptions): KuduColumn {
  const isNullable = column.validity !== undefined;
  const stored = storedType(column, column.logical.name === 'timestamp' ? { NATIVE_DATES: true } : options);
  if (stored.name !== 'decimal') return { name, type: PLAIN_TYPES[stored.name], isNullable };
  const { precision, scale } = stored;
  const type = precision <= 9 ? 'DECIMAL32' : precision <= 18 ? 'DECIMAL64' : 'DECIMAL128';
  return { name, type, isNullable, attributes: { precision, scale } };
}

/** Whether a column of an existing table can hold the field's values. An integer is checked as it is written. */
function fits(column: Column, { type, attributes = {} }: KuduColumn): boolean {
  const { logical } = column;
  const isOneOf = (...types: KuduType[]): boolean => types.includes(type);
  if (type === 'VARCHAR') return logical.name === 'string' && textWidth(column) <= (attributes.length ?? 0);
  switch (logical.name) {
    case 'boolean':
      return isOneOf('BOOL');
    case 'integer':
      return isOneOf('INT8', 'INT16', 'INT32', 'INT64');
    case 'float':
      return isOneOf('DOUBLE') || (isOneOf('FLOAT') && column.kind === 'float32');
    case 'string':
      return isOneOf('STRING', 'BINARY');
    case 'binary':
      return isOneOf('BINARY');
    case 'date':
      return isOneOf('DATE', 'STRING');
    case 'timestamp':
      return isOneOf('UNIXTIME_MICROS', 'STRING', logical.text === 'epoch' ? 'INT64' : 'DATE');
    case 'decimal':
      return (
        String(type).startsWith('DECIMAL') &&
        (attributes.scale ?? 0) === logical.scale &&
        (attributes.precision ?? 0) >= logical.precision
      );
  }
}

/** A field and the column that takes it. */
export interface Binding {
  field: BatchField;
  column: KuduColumn;
  columnId: number;
}

/** In the table's order, which has the key first. Impala makes names lower case, so the case may differ. */
export function bind(
  fields: readonly BatchField[],
  columns: readonly StoredColumn[],
): { bindings: Binding[]; faults: string[] } {
  const faults: string[] = [];
  const bindings = columns.flatMap((stored): Binding[] => {
    const { id, name, type, isKey, isNullable, attributes } = stored;
    const field =
      fields.find((each) => each.name === name) ??
      fields.find(
        (each) => each.name.toLowerCase() === name.toLowerCase() && !columns.some((other) => other.name === each.name),
      );
    const fault = faultOf(stored, field);
    if (fault) faults.push(`its column ${quoted(name)} ${fault}`);
    return field ? [{ field, column: { name, type, isKey, isNullable, attributes }, columnId: id }] : [];
  });
  for (const { name } of fields.filter((field) => !bindings.some((binding) => binding.field === field)))
    faults.push(`it has no column ${quoted(name)}`);
  return { bindings, faults };
}

function faultOf(stored: StoredColumn, field: BatchField | undefined): string | undefined {
  if (stored.isAutoIncrementing) return 'counts by itself, so a shard that is written again would be stored twice';
  if (!field)
    return stored.isNullable || (stored.writeDefault && !stored.isKey)
      ? undefined
      : 'needs a value, and no field gives one';
  if (!fits(field.column, stored))
    return `is ${typeText(stored)}, and the field needs ${typeText(kuduColumn(field, { NATIVE_DATES: true }))}`;
  return field.column.validity && !stored.isNullable ? 'takes no null, and the field has some' : undefined;
}
