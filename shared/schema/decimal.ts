// The limits of decimal types. A decimal is held as its unscaled value: 19.90 at scale 2 is 1990.

import type { DataType, DecimalType } from './data-type.js';

/** A 64-bit integer holds this many digits. */
export const NARROW_DIGITS = 18;
export const MAX_DIGITS = 38;
/** A double gives back this many digits unchanged. */
export const DOUBLE_DIGITS = 15;

export function isWideDecimal(type: DataType): boolean {
  return type.name === 'decimal' && type.precision > NARROW_DIGITS;
}

export function largestUnscaled({ precision }: DecimalType): bigint {
  return 10n ** BigInt(precision) - 1n;
}

export function decimalText(unscaled: bigint | number | string, scale: number): string {
  if (scale === 0) return String(unscaled);
  return String(unscaled).replace(/\d+/, (digits) => {
    const padded = digits.padStart(scale + 1, '0');
    return `${padded.slice(0, -scale)}.${padded.slice(-scale)}`;
  });
}
