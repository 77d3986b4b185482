// Converts the values of lists, conditions and formulas to those of a field's type.

import type { Arena } from '../batch/arena.js';
import {
  binaryColumn,
  booleanColumn,
  type Column,
  type ColumnWriter,
  evenValues,
  exactInt64s,
  float32Column,
  float64Column,
  type Int64Column,
  int32Column,
  int64Column,
  setSafeInt64,
  stringColumn,
} from '../batch/batch.js';
import { ByteBuffer } from '../batch/byte-buffer.js';
import { narrow, type Value } from '../batch/value.js';
import { parseDay, parseInstant } from '../model/dates.js';
import type { TypeNamed } from '../schema/data-type.js';
import { exactInteger, INT64_MAX, INT64_MIN, parseBoolean, parseDecimal, parseInteger } from '../util/numbers.js';
import { Invalid } from '../util/problems.js';
import { writeUtf8 } from '../util/utf8.js';
import { utf8Writer } from './utf8-writer.js';

export type Present = NonNullable<Value>;

export interface ValueType<Stored extends Present = Present> {
  /** Text has "" for "no value"; the other types have null. */
  readonly isText: boolean;
  /** With this set, a link keeps the type of what it reads. */
  readonly takesAnyColumn?: boolean;
  /** The column holds a digest of each value, which only the writer can make. */
  readonly isHashed?: boolean;
  /** A null's slot holds this value. */
  readonly blank: Stored;
  convert(value: Present): Stored;
  writer(arena: Arena, width: number): ColumnWriter<Stored>;
}

export const textValues: ValueType<string> = {
  isText: true,
  blank: '',
  convert: (value) => (typeof value === 'string' ? value : String(typeof value === 'number' ? finite(value) : value)),
  writer: (arena, width) => utf8Writer(stringColumn(arena, width, false)),
};

export const binaryValues: ValueType<string> = {
  ...textValues,
  isText: false,
  writer: (arena, width) => utf8Writer(binaryColumn(arena, width, true)),
};

/** The MD5 kernel needs this much room after a message. */
export const MD5_PADDING_BYTES = 72;

export const md5Values: ValueType<string> = {
  ...binaryValues,
  isHashed: true,
  writer: (arena) => {
    const column = binaryColumn(arena, 16);
    const digests = evenValues(arena, column, 16)(arena.capacity);
    const message = new ByteBuffer(arena);
    return {
      column,
      put: (index, text) => {
        const address = message.reserve(3 * text.length + MD5_PADDING_BYTES);
        arena.kernels.md5(1, address, writeUtf8(message.bytes, 0, text), digests + 16 * index);
      },
    };
  },
};

export const booleanValues = numberValues(booleanColumn, (value) =>
  (typeof value === 'boolean' ? value : parseBoolean(String(value))) ? 1 : 0,
);

export const int32Values = numberValues(int32Column, (value) => {
  const whole = wholeNumber(value);
  if (whole < -0x8000_0000 || whole > 0x7fff_ffff) throw new Invalid(`${whole} does not fit an INTEGER. Use LONG.`);
  return Number(whole);
});

export const float32Values = numberValues(float32Column, (value) => {
  const number = fraction(value);
  if (!Number.isFinite(Math.fround(number))) throw new Invalid(`${number} does not fit a FLOAT.`);
  return number;
});

export const float64Values = numberValues(float64Column, fraction);

const dateColumn = (arena: Arena): ReturnType<typeof int32Column> => int32Column(arena, { name: 'date' });
export const dateValues = numberValues(dateColumn, (value) => parseDay(String(value)));

export const int64Values = int64ValuesOf({ name: 'int64' }, wholeNumber);

export const EPOCH_TIMESTAMP: TypeNamed<'timestamp'> = { name: 'timestamp', text: 'epoch' };
export const timestampValues = int64ValuesOf(EPOCH_TIMESTAMP, epochMs);

/** Reads a number of milliseconds, or a date as text. */
export function epochMs(value: Present): number | bigint {
  return typeof value === 'string' && exactInteger(value.trim()) === undefined
    ? parseInstant(value)
    : wholeNumber(value);
}

export function int64ValuesOf(
  type: Int64Column['type'],
  toWhole: (value: Present) => number | bigint,
): ValueType<number | bigint> {
  return {
    isText: false,
    blank: 0,
    convert: (value) => {
      const whole = toWhole(value);
      if (typeof whole === 'bigint' && BigInt.asIntN(64, whole) !== whole)
        throw new Invalid(`${whole} does not fit a LONG.`);
      return whole;
    },
    writer: (arena) => {
      const column = int64Column(arena, type);
      const exact = exactInt64s(column);
      return {
        column,
        put: (index, value) => {
          if (typeof value === 'bigint') exact[index] = value;
          else setSafeInt64(column.limbs, index, value);
        },
      };
    },
  };
}

/** A calculated fraction is cut toward zero, as a cast does; text must be whole. */
function wholeNumber(value: Present): number | bigint {
  if (typeof value === 'bigint') return value;
  if (typeof value === 'string') return narrow(parseInteger(value, INT64_MIN, INT64_MAX));
  const whole = Math.trunc(finite(Number(value)));
  return Number.isSafeInteger(whole) ? whole : BigInt(whole);
}

export function finite(value: number): number {
  if (Number.isFinite(value)) return value;
  throw notFinite(value);
}

/** This is a function of its own because V8 prints a number that two messages share ahead of both tests. */
function notFinite(value: number): Invalid {
  return new Invalid(`the result is ${value}. Look for a division by zero, or arithmetic on text.`);
}

function fraction(value: Present): number {
  return typeof value === 'string' ? parseDecimal(value) : finite(Number(value));
}

function numberValues(
  makeColumn: (arena: Arena) => Extract<Column, { values: unknown }>,
  convert: (value: Present) => number,
): ValueType<number> {
  const writer = (arena: Arena): ColumnWriter<number> => {
    const column = makeColumn(arena);
    const { values } = column;
    return { column, put: (index, value) => void (values[index] = value) };
  };
  return { isText: false, blank: 0, convert, writer };
}
