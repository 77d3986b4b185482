import { longestText, type TextList } from '../util/text-list.js';
import type { Arena } from './arena.js';
import { ByteBuffer } from './byte-buffer.js';

/**
 * Where field types and sinks meet: a run of rows as typed-array columns.
 * A generator has one batch and refills it, so encoders bind to its columns once and copy what they keep.
 */
export interface Batch {
  readonly fields: readonly BatchField[];
  /** Holds the columns, and has the kernels that work on them. */
  readonly arena: Arena;
  firstRow: number;
  count: number;
}

export interface BatchField {
  readonly name: string;
  readonly column: Column;
  /** Whether no two rows have the same value. */
  readonly isUnique?: boolean;
}

/** What a column's values mean; `kind` says how they are held. */
export type LogicalType =
  | { readonly name: 'boolean' | 'integer' | 'float' | 'string' | 'binary' }
  /** int32 days since 1970. */
  | { readonly name: 'date' }
  /** int64 milliseconds since 1970, UTC. As text: that number, or ISO 8601 to the second or millisecond. */
  | { readonly name: 'timestamp'; readonly text: 'epoch' | 'iso' | 'iso-ms' }
  | DecimalType;

/** int64, or past 18 digits int128, to be divided by 10^scale. */
export interface DecimalType {
  readonly name: 'decimal';
  readonly precision: number;
  readonly scale: number;
}

interface ColumnBase {
  readonly logical: LogicalType;
  /** Present if the column may hold nulls: 1 for a value, 0 for null. A null's slot holds some valid value. */
  readonly validity?: Uint8Array;
}

export interface BooleanColumn extends ColumnBase {
  readonly kind: 'boolean';
  readonly values: Uint8Array;
}

export interface Int32Column extends ColumnBase {
  readonly kind: 'int32';
  readonly values: Int32Array;
}

export interface Int64Column extends ColumnBase {
  readonly kind: 'int64';
  /** Two's complement, the low half of row `i` at `2i` and the high half at `2i + 1`. */
  readonly lanes: Int32Array;
}

export interface Int128Column extends ColumnBase {
  readonly kind: 'int128';
  readonly logical: DecimalType;
  /** Four for each row, the lowest first. */
  readonly lanes: Int32Array;
}

export interface Float32Column extends ColumnBase {
  readonly kind: 'float32';
  readonly values: Float32Array;
}

export interface Float64Column extends ColumnBase {
  readonly kind: 'float64';
  readonly values: Float64Array;
}

export interface BytesColumn extends ColumnBase {
  readonly kind: 'bytes';
  /** Row `i` is `data[offsets[i]..offsets[i + 1]]`. */
  readonly data: ByteBuffer;
  readonly offsets: Uint32Array;
  /** The bytes that a long value takes. It sizes batches, and is no promise. */
  readonly width: number;
  /** A promise that no value is empty or fails `isPlain`, so encoders may copy without looking. */
  readonly plain: boolean;
  /** For a binary column, which is never `plain`: whether a value may have no bytes. */
  readonly mayHaveNoBytes?: boolean;
  /** The listed or looked-up texts that some of its values start with. */
  readonly starts?: readonly TextList[];
}

export interface DictionaryColumn extends ColumnBase {
  readonly kind: 'dictionary';
  readonly indices: Uint32Array;
  /** Fixed for the run, so each format encodes the entries once. They need not be distinct. */
  readonly entries: TextList;
}

export type Column =
  | BooleanColumn
  | Int32Column
  | Int64Column
  | Int128Column
  | Float32Column
  | Float64Column
  | BytesColumn
  | DictionaryColumn;

export function booleanColumn(arena: Arena): BooleanColumn {
  return { kind: 'boolean', logical: { name: 'boolean' }, values: arena.perRow(Uint8Array) };
}

export function int32Column(arena: Arena, logical: LogicalType = { name: 'integer' }): Int32Column {
  return { kind: 'int32', logical, values: arena.perRow(Int32Array) };
}

export function int64Column(arena: Arena, logical: LogicalType = { name: 'integer' }): Int64Column {
  return { kind: 'int64', logical, lanes: arena.allocate(Int32Array, 2 * arena.capacity) };
}

export function float32Column(arena: Arena): Float32Column {
  return { kind: 'float32', logical: { name: 'float' }, values: arena.perRow(Float32Array) };
}

export function float64Column(arena: Arena): Float64Column {
  return { kind: 'float64', logical: { name: 'float' }, values: arena.perRow(Float64Array) };
}

export function stringColumn(arena: Arena, width: number, plain: boolean): BytesColumn {
  const offsets = arena.allocate(Uint32Array, arena.capacity + 1);
  return { kind: 'bytes', logical: { name: 'string' }, data: new ByteBuffer(arena), offsets, width, plain };
}

export function binaryColumn(arena: Arena, width: number, mayHaveNoBytes = width === 0): BytesColumn {
  return { ...stringColumn(arena, width, false), logical: { name: 'binary' }, mayHaveNoBytes };
}

export function dictionaryColumn(indices: Uint32Array, entries: TextList): DictionaryColumn {
  return { kind: 'dictionary', logical: { name: 'string' }, indices, entries };
}

/** The texts that a column's values may start with, as far as they are known before any row is generated. */
export function knownStarts(column: Column): readonly TextList[] {
  if (column.kind === 'dictionary') return [column.entries];
  return column.kind === 'bytes' ? (column.starts ?? []) : [];
}

/** The same rows, with other fields or names. It follows the batch as that is refilled. */
export function withFields(batch: Batch, fields: readonly BatchField[]): Batch {
  return Object.create(batch, { fields: { value: fields } }) as Batch;
}

/** Gives every value `length` bytes. The function it returns makes room for that many rows and gives the address. */
export function evenValues(arena: Arena, { data, offsets }: BytesColumn, length: number): (count: number) => number {
  arena.kernels.evenOffsets(arena.capacity, length, offsets.byteOffset);
  return (count) => data.reserve(count * length);
}

/** The same memory as whole 64-bit values. Each read makes a BigInt, so it is not for the hot path. */
export function exactInt64s({ lanes }: Int64Column | Int128Column): BigInt64Array {
  return new BigInt64Array(lanes.buffer, lanes.byteOffset, lanes.length / 2);
}

/** Stores a whole number of at most 53 bits. */
export function setSafeInt64(lanes: Int32Array, index: number, value: number): void {
  lanes[2 * index] = value;
  lanes[2 * index + 1] = Math.floor(value / 0x1_0000_0000);
}

/** Exact up to 2^53. */
export function int64AsNumber(lanes: Int32Array, index: number): number {
  return lanes[2 * index + 1] * 0x1_0000_0000 + (lanes[2 * index] >>> 0);
}

/** Text that neither CSV nor JSON has to escape: no control character, quote, comma or backslash. */
export function isPlain(bytes: Uint8Array): boolean {
  return bytes.every((byte) => byte >= 0x20 && byte !== 0x22 && byte !== 0x2c && byte !== 0x5c);
}

/** DATETIME's. The other times come from the Java tools, which stored them as text or numbers. */
export function isToMilliseconds(logical: LogicalType): boolean {
  return logical.name === 'timestamp' && logical.text === 'iso-ms';
}

const NUMBER_TEXT_WIDTHS = { boolean: 5, int32: 11, int64: 22, int128: 41, float32: 15, float64: 25 };

/** The bytes that a long value takes as unescaped text. */
export function textWidth(column: Column): number {
  if (column.kind === 'dictionary') return longestText(column.entries);
  if (column.kind === 'bytes') return column.logical.name === 'binary' ? 2 * column.width : column.width;
  if (isToMilliseconds(column.logical)) return '2020-05-06T07:08:09.123Z'.length;
  return NUMBER_TEXT_WIDTHS[column.kind];
}
