import type { Arena } from '../batch/arena.js';
import { exactInt64s, type Int64Column, type Int128Column, int64Column, setSafeInt64 } from '../batch/batch.js';
import type { DecimalType } from '../schema/data-type.js';
import { largestUnscaled, NARROW_DIGITS } from '../schema/decimal.js';
import { exactInteger, isDecimal, parseDecimal, roundedInteger } from '../util/numbers.js';
import { Invalid } from '../util/problems.js';
import { finite, type Present, type ValueType } from './value-types.js';

export function decimalColumn(arena: Arena, type: DecimalType): Int64Column | Int128Column {
  if (type.precision <= NARROW_DIGITS) return int64Column(arena, type);
  return { kind: 'int128', type, length: 0, limbs: arena.allocate(Int32Array, 4 * arena.capacity) };
}

export function exactDecimal(text: string, type: DecimalType): bigint {
  parseDecimal(text);
  const unscaled = exactInteger(text.trim(), type.scale);
  if (unscaled === undefined) throw new Invalid(`${text} has more places than the scale of ${type.scale}.`);
  return fitted(unscaled, text, type);
}

function fitted<T extends number | bigint>(unscaled: T, shown: Present, type: DecimalType): T {
  const size = unscaled < 0 ? -unscaled : unscaled;
  if (size <= largestUnscaled(type)) return unscaled;
  throw new Invalid(`${shown} does not fit a DECIMAL(${type.precision}, ${type.scale}). Raise precision.`);
}

/** A value with more places is rounded half away from zero, as SQL's cast does. */
export function decimalValues(type: DecimalType): ValueType<number | bigint> {
  const factor = Number(`1e${type.scale}`);
  const quickLimit = Math.min(Number(largestUnscaled(type)), 1e12);
  return {
    isText: false,
    blank: 0,
    convert: (value) => {
      const scaled = typeof value === 'number' ? value * factor : Number.NaN;
      const whole = Math.round(scaled);
      if (Math.abs(whole) <= quickLimit && Math.abs(scaled - whole) < 0.49) return whole;
      return fitted(roundedInteger(digitsOf(value), type.scale), value, type);
    },
    writer: (arena) => {
      const column = decimalColumn(arena, type);
      const halves = exactInt64s(column);
      const width = column.kind === 'int64' ? 1 : 2;
      const put = (index: number, value: number | bigint): void => {
        if (typeof value === 'bigint') halves[width * index] = value;
        else setSafeInt64(column.limbs, width * index, value);
        if (width === 1) return;
        if (typeof value === 'bigint') halves[2 * index + 1] = value >> 64n;
        else setSafeInt64(column.limbs, 2 * index + 1, value < 0 ? -1 : 0);
      };
      return { column, put };
    },
  };
}

/** A double is taken to 15 digits, so that 1.005 and 0.1 + 0.2 are what they look like. */
function digitsOf(value: Present): string {
  if (typeof value === 'bigint') return String(value);
  if (typeof value === 'string') return isDecimal(value.trim()) ? value.trim() : String(parseDecimal(value));
  const number = finite(Number(value));
  return Number.isSafeInteger(number) ? String(number) : number.toPrecision(15);
}
