// A batch is a run of rows as typed-array columns. Field types fill it, and formats and sinks read it.

import { type GeneratedType, isToMilliseconds } from '../schema/data-type.js';
import type { Field, Schema } from '../schema/schema.js';
import { longestText, type TextList } from '../util/text-list.js';
import type { Arena } from './arena.js';
import { ByteBuffer } from './byte-buffer.js';

/** A generator has one batch and refills it, so encoders bind to its columns once and copy what they keep. */
export interface Batch {
  readonly schema: Schema;
  readonly fields: readonly BatchField[];
  readonly arena: Arena;
  firstRow: number;
  count: number;
}

export interface BatchField extends Field {
  readonly column: Column;
}

/** This table names the physical kinds of column that can hold each type. */
interface KindsOf {
  boolean: 'boolean';
  int32: 'int32';
  /** A date is the days since 1970. */
  date: 'int32';
  int64: 'int64';
  /** A timestamp is the milliseconds since 1970, in UTC. */
  timestamp: 'int64';
  decimal: 'int64' | 'int128';
  float32: 'float32';
  float64: 'float64';
  string: 'bytes' | 'dictionary';
  binary: 'bytes';
}

type HeldAs<Kind, T = GeneratedType> = T extends GeneratedType ? (Kind extends KindsOf[T['name']] ? T : never) : never;

interface ColumnBase<Kind> {
  readonly kind: Kind;
  readonly type: HeldAs<Kind>;
  /** The column holds this many values now. Whoever fills it for others to read sets the number. */
  length: number;
  /** A column that may hold nulls has a 1 here for each value and a 0 for each null, whose slot holds some valid value. */
  readonly validity?: Uint8Array;
}

export interface BooleanColumn extends ColumnBase<'boolean'> {
  readonly values: Uint8Array;
}

/** Both bounds are inclusive, and both are safe integers. */
export interface WholeRange {
  readonly min: number;
  readonly max: number;
}

interface WholeColumnBase<Kind> extends ColumnBase<Kind> {
  /**
   * Every stored value lies in this range, the slots of nulls included. A counter's or a clock's range follows from the
   * number of rows, which changes when an unbounded run ends, so a range must never decide which bytes are written.
   */
  readonly range?: WholeRange;
}

export interface Int32Column extends WholeColumnBase<'int32'> {
  readonly values: Int32Array;
}

export interface Int64Column extends WholeColumnBase<'int64'> {
  /** Row `i` is in two's complement, with its low 32 bits at `2i` and its high 32 bits at `2i + 1`. */
  readonly limbs: Int32Array;
}

export interface Int128Column extends ColumnBase<'int128'> {
  /** Each row has four 32-bit limbs, the lowest first. */
  readonly limbs: Int32Array;
}

export interface Float32Column extends ColumnBase<'float32'> {
  readonly values: Float32Array;
}

export interface Float64Column extends ColumnBase<'float64'> {
  readonly values: Float64Array;
}

export interface BytesColumn extends ColumnBase<'bytes'> {
  /** Row `i` is `data[offsets[i]..offsets[i + 1]]`. */
  readonly data: ByteBuffer;
  readonly offsets: Uint32Array;
  /** A long value takes this many bytes. The number sizes batches, and a value may exceed it. */
  readonly width: number;
  /** In a plain column no value is empty or fails `isPlain`, so encoders may copy without looking. */
  readonly plain: boolean;
  /** A binary column, which is never `plain`, sets this if a value may be empty. */
  readonly mayHaveNoBytes?: boolean;
  readonly starts?: readonly TextList[];
  /** A rule with few results gives each row's text in this way too, which is quicker to read. */
  readonly listed?: ListedTexts;
}

export type ListedTexts = Pick<DictionaryColumn, 'indices' | 'entries'>;

export interface DictionaryColumn extends ColumnBase<'dictionary'> {
  readonly indices: Uint32Array;
  /** The entries are fixed for the run, so each format encodes them once. They need not be distinct. */
  readonly entries: TextList;
}

export type FixedWidthColumn = BooleanColumn | Int32Column | Int64Column | Int128Column | Float32Column | Float64Column;
export type Column = FixedWidthColumn | BytesColumn | DictionaryColumn;

export interface ColumnWriter<Stored> {
  readonly column: Column;
  /** Call this before a batch's first `put`, with the count of its rows. */
  begin?(count: number): void;
  put(index: number, value: Stored): void;
  /** Call this after a batch's last `put`. */
  finish?(): void;
}

export function booleanColumn(arena: Arena): BooleanColumn {
  return { kind: 'boolean', type: { name: 'boolean' }, length: 0, values: arena.perRow(Uint8Array) };
}

export function int32Column(arena: Arena, type: Int32Column['type'] = { name: 'int32' }): Int32Column {
  return { kind: 'int32', type, length: 0, values: arena.perRow(Int32Array) };
}

export function int64Column(arena: Arena, type: Int64Column['type'] = { name: 'int64' }): Int64Column {
  return { kind: 'int64', type, length: 0, limbs: arena.allocate(Int32Array, 2 * arena.capacity) };
}

/** Gives the same column with a range, if both bounds are safe integers. */
export function withRange<T extends Int32Column | Int64Column>(
  column: T,
  [lowest, highest]: readonly [number | bigint, number | bigint],
): T {
  const range = { min: Number(lowest), max: Number(highest) };
  return Number.isSafeInteger(range.min) && Number.isSafeInteger(range.max) ? { ...column, range } : column;
}

export function float32Column(arena: Arena): Float32Column {
  return { kind: 'float32', type: { name: 'float32' }, length: 0, values: arena.perRow(Float32Array) };
}

export function float64Column(arena: Arena): Float64Column {
  return { kind: 'float64', type: { name: 'float64' }, length: 0, values: arena.perRow(Float64Array) };
}

export function stringColumn(arena: Arena, width: number, plain: boolean): BytesColumn {
  const offsets = arena.allocate(Uint32Array, arena.capacity + 1);
  return { kind: 'bytes', type: { name: 'string' }, length: 0, data: new ByteBuffer(arena), offsets, width, plain };
}

export function binaryColumn(arena: Arena, width: number, mayHaveNoBytes = width === 0): BytesColumn {
  return { ...stringColumn(arena, width, false), type: { name: 'binary' }, mayHaveNoBytes };
}

export function dictionaryColumn(indices: Uint32Array, entries: TextList): DictionaryColumn {
  return { kind: 'dictionary', type: { name: 'string' }, length: 0, indices, entries };
}

export function listedTexts(column: Column): ListedTexts | undefined {
  if (column.kind === 'dictionary') return column;
  return column.kind === 'bytes' ? column.listed : undefined;
}

export function knownStarts(column: Column): readonly TextList[] {
  if (column.kind === 'dictionary') return [column.entries];
  return column.kind === 'bytes' ? (column.starts ?? []) : [];
}

export function createBatch(arena: Arena, columns: readonly Pick<BatchField, 'name' | 'column' | 'isUnique'>[]): Batch {
  const fields = columns.map(({ name, column, isUnique }): BatchField => {
    const dictionary = column.kind === 'dictionary' ? column.entries : undefined;
    const mayHaveNoBytes = column.kind === 'bytes' && column.mayHaveNoBytes;
    const generated = { textWidth: textWidth(column), starts: knownStarts(column), dictionary, mayHaveNoBytes };
    return { name, type: column.type, isNullable: column.validity !== undefined, isUnique, generated, column };
  });
  return { schema: withoutColumns(fields), fields, arena, firstRow: 0, count: 0 };
}

/** Gives a column of the batch's row numbers, which `fill` brings up to date. */
export function rowNumberColumn(batch: Batch): { column: Int64Column; fill: () => void } {
  const column = int64Column(batch.arena);
  const fill = (): void => {
    column.length = batch.count;
    for (let i = 0; i < column.length; i++) setSafeInt64(column.limbs, i, batch.firstRow + i);
  };
  return { column, fill };
}

/** Gives a view of the same rows with other fields or names. The view follows the batch as that is refilled. */
export function withFields(batch: Batch, fields: readonly BatchField[]): Batch {
  return Object.create(batch, { fields: { value: fields }, schema: { value: withoutColumns(fields) } }) as Batch;
}

function withoutColumns(fields: readonly BatchField[]): Schema {
  return { fields: fields.map(({ column: _column, ...field }) => field) };
}

/** Gives the address of a column's values in the arena, and the bytes that each takes. */
export function fixedWidthValues({ capacity }: Arena, column: FixedWidthColumn): { address: number; width: number } {
  const { byteOffset, byteLength } = 'limbs' in column ? column.limbs : column.values;
  return { address: byteOffset, width: byteLength / capacity };
}

/** Gives every value `length` bytes. The function it returns makes room for that many rows and gives the address. */
export function evenValues(arena: Arena, { data, offsets }: BytesColumn, length: number): (count: number) => number {
  arena.kernels.evenOffsets(arena.capacity, length, offsets.byteOffset);
  return (count) => data.reserve(count * length);
}

/** Gives the same memory as whole 64-bit values. Each read makes a BigInt, so it is not for the hot path. */
export function exactInt64s({ limbs }: Int64Column | Int128Column): BigInt64Array {
  return new BigInt64Array(limbs.buffer, limbs.byteOffset, limbs.length / 2);
}

/** Stores a whole number of at most 53 bits. */
export function setSafeInt64(limbs: Int32Array, index: number, value: number): void {
  limbs[2 * index] = value;
  limbs[2 * index + 1] = Math.floor(value / 0x1_0000_0000);
}

/** The result is exact up to 2^53. */
export function int64AsNumber(limbs: Int32Array, index: number): number {
  return limbs[2 * index + 1] * 0x1_0000_0000 + (limbs[2 * index] >>> 0);
}

/** Tests for text that neither CSV nor JSON has to escape: no control character, quote, comma or backslash. */
export function isPlain(bytes: Uint8Array): boolean {
  return bytes.every((byte) => byte >= 0x20 && byte !== 0x22 && byte !== 0x2c && byte !== 0x5c);
}

const NUMBER_TEXT_WIDTHS = { boolean: 5, int32: 11, int64: 22, int128: 41, float32: 15, float64: 25 };

/** Gives the bytes that a long value takes as unescaped text. */
export function textWidth(column: Column): number {
  if (column.kind === 'dictionary') return longestText(column.entries);
  if (column.kind === 'bytes') return { string: 1, binary: 2 }[column.type.name] * column.width;
  if (isToMilliseconds(column.type)) return '2020-05-06T07:08:09.123Z'.length;
  return NUMBER_TEXT_WIDTHS[column.kind];
}
