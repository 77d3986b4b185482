// The logical types of values, as one tree. shared/batch says how a column holds each of them in memory.
// Code dispatches on a type by an exhaustive switch or a total table, so the compiler finds what a new type needs.

import { Invalid, quoted } from '../util/problems.js';

export type DataType =
  | Simple<'boolean' | 'int8' | 'int16' | 'int32' | 'int64' | 'float32' | 'float64'>
  | Simple<'date' | 'time' | 'uuid' | 'ip' | 'json'>
  /** `maxLength` counts characters or bytes. With `isFixed`, every value has that length, as in CHAR(3). */
  | (Simple<'string' | 'binary'> & { readonly maxLength?: number; readonly isFixed?: boolean })
  | { readonly name: 'decimal'; readonly precision: number; readonly scale: number }
  /** A timestamp is printed as epoch milliseconds, or as ISO 8601 in UTC to the second or the millisecond. */
  | { readonly name: 'timestamp'; readonly text: 'epoch' | 'iso' | 'iso-ms' }
  | { readonly name: 'struct'; readonly fields: readonly BaseField[] }
  | { readonly name: 'array'; readonly element: BaseField }
  | { readonly name: 'map'; readonly key: DataType; readonly value: BaseField }
  /** An opaque type is one that a source declares and Rowmill does not know, such as PostgreSQL's `tsvector`. */
  | Simple<'opaque'>;

type Simple<Name> = Name extends string ? { readonly name: Name } : never;
export type TypeNamed<Name> = Extract<DataType, { name: Name }>;
export type DecimalType = TypeNamed<'decimal'>;

/** A table's fields and a nested type's children have this much in common. */
export interface BaseField {
  readonly name: string;
  readonly type: DataType;
  readonly isNullable: boolean;
}

/** A schema may have these types, but no column holds them yet. */
const NOT_GENERATED = ['int8', 'int16', 'time', 'uuid', 'ip', 'json', 'struct', 'array', 'map', 'opaque'] as const;
export type GeneratedType = Exclude<DataType, { name: (typeof NOT_GENERATED)[number] }>;

/** Formats and sinks read a field's type through this function, which refuses those that they cannot write. */
export function generatedType({ name, type }: { name?: string; type: DataType }): GeneratedType {
  if (!NOT_GENERATED.some((each) => each === type.name)) return type as GeneratedType;
  const subject = name === undefined ? 'a field' : `the field ${quoted(name)}`;
  throw new Invalid(`${subject} has the type ${type.name}, which cannot be generated or written yet.`);
}

const CATEGORIES = {
  boolean: 'boolean',
  int8: 'integer',
  int16: 'integer',
  int32: 'integer',
  int64: 'integer',
  float32: 'float',
  float64: 'float',
  decimal: 'decimal',
  string: 'string',
  uuid: 'string',
  ip: 'string',
  json: 'string',
  binary: 'binary',
  date: 'date',
  time: 'time',
  timestamp: 'timestamp',
  struct: 'nested',
  array: 'nested',
  map: 'nested',
  opaque: 'opaque',
} as const satisfies Record<DataType['name'], string>;

/** A category groups the types that differ only in size or shape, such as all the integers. */
export function categoryOf({ name }: DataType): (typeof CATEGORIES)[DataType['name']] {
  return CATEGORIES[name];
}

export function isNumeric(type: DataType): boolean {
  const category = categoryOf(type);
  return category === 'integer' || category === 'float' || category === 'decimal';
}

/** Only a DATETIME is. The other times come from the Java tools, which stored them as text or numbers. */
export function isToMilliseconds(type: DataType): boolean {
  return type.name === 'timestamp' && type.text === 'iso-ms';
}
