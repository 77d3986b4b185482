import { Invalid } from '../../shared/util/problems.js';
import { type ColumnType, emptyTable, type SourceColumn, type SourceSchema } from './source-schema.js';

/** A schema's JSON, of which nothing can be taken for granted. */
interface AvroType {
  type?: unknown;
  name?: unknown;
  logicalType?: unknown;
  fields?: unknown;
  symbols?: unknown;
  precision?: unknown;
  scale?: unknown;
  size?: unknown;
}

const TYPES = new Map<unknown, ColumnType>([
  ['boolean', { kind: 'boolean' }],
  ['int', { kind: 'integer', bits: 32 }],
  ['long', { kind: 'integer', bits: 64 }],
  ['float', { kind: 'float' }],
  ['double', { kind: 'double' }],
  ['string', { kind: 'text' }],
  ['enum', { kind: 'text' }],
  ['bytes', { kind: 'binary' }],
]);

/** A table for the record, or for each record of a list. */
export function readAvro(schema: unknown): SourceSchema {
  const notes: string[] = [];
  const namedTypes = new Map<string, AvroType>();
  const tables = [schema].flat().flatMap((each) => {
    const { type, name, fields } = resolved(each, namedTypes);
    if (type !== 'record' || !Array.isArray(fields)) return [];
    const table = emptyTable(lastPart(name));
    for (const field of fields as (AvroType | null)[]) {
      if (typeof field?.name !== 'string') throw new Invalid(`a field of ${table.name} has no name.`);
      table.columns.push(columnOf(field.name, field.type, namedTypes, (note) => notes.push(`${table.name}.${note}`)));
    }
    return table;
  });
  return { tables, notes };
}

function lastPart(name: unknown): string {
  return typeof name === 'string' ? name.replace(/^.*\./s, '') : '';
}

function resolved(type: unknown, namedTypes: Map<string, AvroType>): AvroType {
  if (typeof type === 'string') return namedTypes.get(lastPart(type)) ?? { type };
  const object = (type ?? {}) as AvroType;
  if (['record', 'enum', 'fixed'].includes(object.type as string)) namedTypes.set(lastPart(object.name), object);
  return object;
}

function columnOf(
  name: string,
  written: unknown,
  namedTypes: Map<string, AvroType>,
  note: (text: string) => void,
): SourceColumn {
  const all = [written].flat().map((branch) => resolved(branch, namedTypes));
  const branches = all.filter(({ type }) => type !== 'null');
  const [first = { type: 'null' }] = branches;
  const declared = String(first.logicalType ?? first.type);
  if (branches.length > 1) note(`${name}: of the types in its union, only ${declared} is generated.`);
  if (/^(local-)?timestamp-(micros|nanos)$/.test(declared))
    note(`${name}: ${declared} becomes a timestamp in milliseconds.`);
  const values = Array.isArray(first.symbols) ? first.symbols.map(String) : undefined;
  return { name, declared, type: typeOf(first), values, isNullable: branches.length < all.length };
}

function typeOf({ type, logicalType, precision, scale = 0, size }: AvroType): ColumnType | undefined {
  if (logicalType === 'decimal' && Number.isInteger(precision) && Number.isInteger(scale)) {
    const digits = Math.min(Number(precision), 38);
    return { kind: 'decimal', precision: digits, scale: Math.min(Number(scale), digits) };
  }
  if (logicalType === 'date' || (logicalType === 'uuid' && type === 'string')) return { kind: logicalType };
  if (/timestamp/.test(String(logicalType))) return { kind: 'timestamp' };
  return type === 'fixed' ? { kind: 'binary', length: Number(size), isFixed: true } : TYPES.get(type);
}
