import { LIMITS } from '../../shared/model/limits.js';
import type { BaseField, DataType } from '../../shared/schema/data-type.js';
import type { Field } from '../../shared/schema/schema.js';
import { Invalid } from '../../shared/util/problems.js';
import { emptyTable, OPAQUE, type SourceSchema, TIMESTAMP } from './source-schema.js';

/** This is a schema's JSON as it was parsed, so no member has been checked. */
type AvroType = Partial<Record<'type' | 'name' | 'logicalType' | AvroAttribute, unknown>>;
type AvroAttribute = 'fields' | 'symbols' | 'precision' | 'scale' | 'size' | 'items' | 'values';

const TYPES = new Map<unknown, DataType>([
  ['boolean', { name: 'boolean' }],
  ['int', { name: 'int32' }],
  ['long', { name: 'int64' }],
  ['float', { name: 'float32' }],
  ['double', { name: 'float64' }],
  ['string', { name: 'string' }],
  ['enum', { name: 'string' }],
  ['bytes', { name: 'binary' }],
]);

export function readAvro(schema: unknown): SourceSchema {
  const notes: string[] = [];
  const namedTypes = new Map<string, AvroType>();
  const tables = [schema].flat().flatMap((each) => {
    const { type, name, fields } = resolved(each, namedTypes);
    if (type !== 'record' || !Array.isArray(fields)) return [];
    const table = emptyTable(lastPart(name));
    for (const field of fields as (AvroType | null)[]) {
      if (typeof field?.name !== 'string') throw new Invalid(`a field of ${table.name} has no name.`);
      table.fields.push(columnOf(field.name, field.type, namedTypes, (note) => notes.push(`${table.name}.${note}`)));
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
): Field {
  const all = [written].flat().map((branch) => resolved(branch, namedTypes));
  const branches = all.filter(({ type }) => type !== 'null');
  const [first = { type: 'null' }] = branches;
  const declared = String(first.logicalType ?? first.type);
  if (branches.length > 1) note(`${name}: of the types in its union, only ${declared} is generated.`);
  if (/^(local-)?timestamp-(micros|nanos)$/.test(declared))
    note(`${name}: ${declared} becomes a timestamp in milliseconds.`);
  const allowedValues = Array.isArray(first.symbols) ? first.symbols.map(String) : undefined;
  return {
    name,
    declaredType: declared,
    type: typeOf(first, 0),
    allowedValues,
    isNullable: branches.length < all.length,
  };
}

function typeOf(avro: AvroType, depth: number): DataType {
  const { type, logicalType, precision, scale = 0, size } = avro;
  if (logicalType === 'decimal' && Number.isInteger(precision) && Number.isInteger(scale)) {
    const digits = Math.min(Number(precision), 38);
    return { name: 'decimal', precision: digits, scale: Math.min(Number(scale), digits) };
  }
  if (logicalType === 'date' || (logicalType === 'uuid' && type === 'string')) return { name: logicalType };
  if (/timestamp/.test(String(logicalType))) return TIMESTAMP;
  if (type === 'fixed') return { name: 'binary', maxLength: Number(size), isFixed: true };
  return TYPES.get(type) ?? (depth < LIMITS.nesting ? nestedType(avro, depth) : OPAQUE);
}

/** A child that refers to a named type is opaque, since a record may contain itself. */
function nestedType({ type, items, values, fields }: AvroType, depth: number): DataType {
  const child = (name: string, written: unknown): BaseField => {
    const branches = [written].flat();
    const first = (branches.find((branch) => branch !== 'null') ?? {}) as AvroType | string;
    const own = typeOf(typeof first === 'string' ? { type: first } : first, depth + 1);
    return { name, type: own, isNullable: branches.includes('null') };
  };
  if (type === 'array') return { name: 'array', element: child('element', items) };
  if (type === 'map') return { name: 'map', key: { name: 'string' }, value: child('value', values) };
  if (type !== 'record' || !Array.isArray(fields)) return OPAQUE;
  const children = (fields as (AvroType | null)[]).map((each) => child(lastPart(each?.name), each?.type));
  return { name: 'struct', fields: children };
}
