// Parses the numbers and booleans that users write. Integers are exact, since they never pass through a double.
import { Invalid, quoted } from './problems.js';

export const INT32_MIN = -(2n ** 31n);
export const INT32_MAX = 2n ** 31n - 1n;
export const INT64_MIN = -(2n ** 63n);
export const INT64_MAX = 2n ** 63n - 1n;

const DECIMAL = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d{1,3}))?$/;
const LONGEST_NUMBER = 400;

export function isDecimal(text: string): boolean {
  return text.length <= LONGEST_NUMBER && DECIMAL.test(text);
}

/** Returns the number in `text`, times 10^places, as a fraction whose denominator is a power of ten. */
function exactFraction(text: string, places: number): [numerator: bigint, denominator: bigint] | undefined {
  const match = text.length <= LONGEST_NUMBER ? DECIMAL.exec(text) : null;
  if (!match) return undefined;
  const [, sign, whole, fraction = '', exponent = '0'] = match;
  const digits = BigInt(`${sign}${whole}${fraction}`);
  const shift = Number(exponent) + places - fraction.length;
  const power = 10n ** BigInt(Math.abs(shift));
  return shift >= 0 ? [digits * power, 1n] : [digits, power];
}

/** Returns the number in `text` (`12`, `12.0`, `1.2e1`) times 10^places, or undefined if that is not whole. */
export function exactInteger(text: string, places = 0): bigint | undefined {
  const [numerator, denominator] = exactFraction(text, places) ?? [1n, 2n];
  return numerator % denominator === 0n ? numerator / denominator : undefined;
}

/** Works like `exactInteger`, but rounds half away from zero. The text must pass `isDecimal`. */
export function roundedInteger(text: string, places: number): bigint {
  const [numerator, denominator] = exactFraction(text, places)!;
  return (2n * numerator + (numerator < 0n ? -denominator : denominator)) / (2n * denominator);
}

export function parseInteger(text: string, min: bigint, max: bigint): bigint {
  const value = exactInteger(text.trim());
  if (value === undefined) throw new Invalid(`${quoted(text)} is not a whole number.${separatorAdvice(text)}`);
  if (value < min || value > max) throw new Invalid(`${text.trim()} is out of range. Give ${min} to ${max}.`);
  return value;
}

export function parseDecimal(text: string): number {
  const value = isDecimal(text.trim()) ? Number(text) : Number.NaN;
  if (!Number.isFinite(value)) throw new Invalid(`${quoted(text)} is not a number.${separatorAdvice(text)}`);
  return value;
}

export function parseBoolean(text: string): boolean {
  if (/^(true|yes|on|1)$/i.test(text.trim())) return true;
  if (/^(false|no|off|0)$/i.test(text.trim())) return false;
  throw new Invalid(`${quoted(text)} is neither true nor false.`);
}

function separatorAdvice(text: string): string {
  return /\d[,\s'_]\d/.test(text) ? ' Write it with a decimal point and no thousands separator.' : '';
}
