// Reads single values from a column, for rules and for the code that cannot work a column at a time.

import { type DecimalType, isToMilliseconds } from '../schema/data-type.js';
import { decimalText } from '../schema/decimal.js';
import { allTexts } from '../util/text-list.js';
import { type Column, exactInt64s, type Int64Column, type Int128Column, int64AsNumber } from './batch.js';
import { float32AsPrinted, float32Text, isoDateText, isoMillisText, isoSecondsText } from './scalar-text.js';

/** Rules calculate with these values. A whole number is a bigint only when it is past 2^53. */
export type Value = number | bigint | string | boolean | null;

export type ValueReader = (index: number) => Value;

export function narrow(value: bigint): number | bigint {
  const asNumber = Number(value);
  return Number.isSafeInteger(asNumber) ? asNumber : value;
}

/**
 * Reads a column as its CSV shows it: 0.1 is 0.1 though a float32 holds it, and dates and bytes are text.
 * A DATETIME alone is its milliseconds.
 */
export function valueReader(column: Column): ValueReader {
  return nullWhereInvalid(presentValueReader(column), column.validity);
}

export function nullWhereInvalid<T>(read: (index: number) => T, validity?: Uint8Array): (index: number) => T | null {
  return validity ? (i) => (validity[i] ? read(i) : null) : read;
}

/** Reads a column as the text of its CSV cells, unquoted. */
export function textReader(column: Column): (index: number) => string {
  const read = presentTextReader(column);
  const { validity } = column;
  return validity ? (i) => (validity[i] ? read(i) : '') : read;
}

function presentTextReader(column: Column): (index: number) => string {
  const { type } = column;
  if (column.kind === 'float32') return (i) => float32Text(column.values[i]);
  if (column.kind === 'int64' && isToMilliseconds(type)) return (i) => isoMillisText(int64AsNumber(column.limbs, i));
  if ('limbs' in column && type.name === 'decimal') {
    const unscaled = unscaledReader(column);
    return (i) => decimalText(unscaled(i), type.scale);
  }
  const read = presentValueReader(column);
  return (i) => String(read(i));
}

/** Reads each row's digits, without the point. It is not for the hot path. */
function unscaledReader(column: Int64Column | Int128Column): (index: number) => bigint {
  const halves = exactInt64s(column);
  if (column.kind === 'int64') return (i) => halves[i];
  return (i) => (halves[2 * i + 1] << 64n) | BigInt.asUintN(64, halves[2 * i]);
}

/** Reads the nearest double or, at scale 0, the exact whole number. */
function decimalReader(column: Int64Column | Int128Column, { scale }: DecimalType): ValueReader {
  const unscaled = unscaledReader(column);
  const slowly: ValueReader = (i) => (scale === 0 ? narrow(unscaled(i)) : Number(`${unscaled(i)}e-${scale}`));
  if (column.kind === 'int128') return slowly;
  const factor = Number(`1e${scale}`);
  return (i) => {
    const digits = int64AsNumber(column.limbs, i);
    return Number.isSafeInteger(digits) ? digits / factor : slowly(i);
  };
}

function int64Reader(column: Int64Column): ValueReader {
  const { type, limbs } = column;
  const exact = exactInt64s(column);
  const whole: ValueReader = (i) => {
    const value = int64AsNumber(limbs, i);
    return Number.isSafeInteger(value) ? value : exact[i];
  };
  switch (type.name) {
    case 'int64':
      return whole;
    case 'timestamp':
      return type.text === 'iso' ? (i) => isoSecondsText(int64AsNumber(limbs, i)) : whole;
    case 'decimal':
      return decimalReader(column, type);
  }
}

function presentValueReader(column: Column): ValueReader {
  switch (column.kind) {
    case 'boolean':
      return (i) => column.values[i] === 1;
    case 'int32': {
      const { type, values } = column;
      return { int32: (i: number) => values[i], date: (i: number) => isoDateText(values[i]) }[type.name];
    }
    case 'float32':
      return (i) => float32AsPrinted(column.values[i]);
    case 'float64':
      return (i) => column.values[i];
    case 'int64':
      return int64Reader(column);
    case 'int128':
      return decimalReader(column, column.type);
    case 'bytes': {
      const { data, offsets } = column;
      const string: ValueReader = (i) => data.bytes.toString('utf8', offsets[i], offsets[i + 1]);
      const binary: ValueReader = (i) => data.bytes.toString('hex', offsets[i], offsets[i + 1]).toUpperCase();
      return { string, binary }[column.type.name];
    }
    case 'dictionary': {
      const texts = allTexts(column.entries);
      return (i) => texts[column.indices[i]];
    }
  }
}
