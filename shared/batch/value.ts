import { decimalText, unscaledReader } from '../generate/decimals.js';
import { allTexts } from '../util/text-list.js';
import {
  type Column,
  type DecimalType,
  exactInt64s,
  type Int64Column,
  type Int128Column,
  int64AsNumber,
  isToMilliseconds,
} from './batch.js';
import { float32AsPrinted, float32Text, isoDateText, isoMillisText, isoSecondsText } from './scalar-text.js';

/** What rules calculate with. A whole number is a bigint only when it is past 2^53. */
export type Value = number | bigint | string | boolean | null;

/** Reads a row of the current batch. */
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

export function nullWhereInvalid(read: ValueReader, validity: Uint8Array | undefined): ValueReader {
  return validity ? (i) => (validity[i] ? read(i) : null) : read;
}

/** Reads a column as the text of its CSV cells, unquoted. */
export function textReader(column: Column): (index: number) => string {
  const read = presentTextReader(column);
  const { validity } = column;
  return validity ? (i) => (validity[i] ? read(i) : '') : read;
}

function presentTextReader(column: Column): (index: number) => string {
  const { logical } = column;
  if (column.kind === 'float32') return (i) => float32Text(column.values[i]);
  if (column.kind === 'int64' && isToMilliseconds(logical)) return (i) => isoMillisText(int64AsNumber(column.lanes, i));
  if ((column.kind === 'int64' || column.kind === 'int128') && logical.name === 'decimal') {
    const unscaled = unscaledReader(column);
    return (i) => decimalText(unscaled(i), logical.scale);
  }
  const read = presentValueReader(column);
  return (i) => String(read(i));
}

/** The nearest double, or with no places the exact whole number. */
function decimalReader(column: Int64Column | Int128Column, { scale }: DecimalType): ValueReader {
  const unscaled = unscaledReader(column);
  const slowly: ValueReader = (i) => (scale === 0 ? narrow(unscaled(i)) : Number(`${unscaled(i)}e-${scale}`));
  if (column.kind === 'int128') return slowly;
  const factor = Number(`1e${scale}`);
  return (i) => {
    const digits = int64AsNumber(column.lanes, i);
    return Number.isSafeInteger(digits) ? digits / factor : slowly(i);
  };
}

function presentValueReader(column: Column): ValueReader {
  const { logical } = column;
  switch (column.kind) {
    case 'boolean':
      return (i) => column.values[i] === 1;
    case 'int32':
      return logical.name === 'date' ? (i) => isoDateText(column.values[i]) : (i) => column.values[i];
    case 'float32':
      return (i) => float32AsPrinted(column.values[i]);
    case 'float64':
      return (i) => column.values[i];
    case 'int64': {
      const { lanes } = column;
      if (logical.name === 'decimal') return decimalReader(column, logical);
      if (logical.name === 'timestamp' && logical.text === 'iso') return (i) => isoSecondsText(int64AsNumber(lanes, i));
      const exact = exactInt64s(column);
      return (i) => {
        const value = int64AsNumber(lanes, i);
        return Number.isSafeInteger(value) ? value : exact[i];
      };
    }
    case 'int128':
      return decimalReader(column, column.logical);
    case 'bytes': {
      const { data, offsets } = column;
      return logical.name === 'binary'
        ? (i) => data.bytes.toString('hex', offsets[i], offsets[i + 1]).toUpperCase()
        : (i) => data.bytes.toString('utf8', offsets[i], offsets[i + 1]);
    }
    case 'dictionary': {
      const texts = allTexts(column.entries);
      return (i) => texts[column.indices[i]];
    }
  }
}
