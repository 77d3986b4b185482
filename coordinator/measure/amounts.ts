// Parses the values of --rate, --size and --duration. Bad input throws `Invalid`.
import { parseDuration } from '../../shared/model/dates.js';
import { Invalid, quoted } from '../../shared/util/problems.js';

/** One step of a rate, in rows or bytes a second. Only the last step of a list may have no length. */
export interface RateStep {
  from: number;
  to: number;
  ms?: number;
}

export interface Rate {
  steps: RateStep[];
  isInBytes: boolean;
}

const NUMBER = String.raw`(\d[\d_]*(?:\.\d+)?(?:e\d+)?) ?`;
const BYTES = new RegExp(`^${NUMBER}(?:([kmgtp])(i?))?b$`, 'i');
const ROWS = new RegExp(`^${NUMBER}([km])?$`, 'i');
const MAX_STEPS = 1000;
const MAX_RATE = 1e13;

function scaled(match: RegExpExecArray | null): number | undefined {
  const [, digits, prefix = ' ', binary] = match ?? [];
  const factor = (binary ? 1024 : 1000) ** ' kmgtp'.indexOf(prefix.toLowerCase());
  return digits === undefined ? undefined : Number((Number(digits.replaceAll('_', '')) * factor).toPrecision(15));
}

export function parseSize(text: string): number {
  const bytes = scaled(BYTES.exec(text.trim()));
  if (bytes !== undefined && bytes >= 1 && bytes <= 1e18) return Math.round(bytes);
  throw new Invalid(`${quoted(text)} is not a size. Give it a unit, as in 500MB, 100GB or 2TiB.`);
}

export function parsePositiveDuration(text: string): number {
  const ms = parseDuration(text);
  if (ms >= 1) return ms;
  throw new Invalid(`${quoted(text)} is too short. Give 1ms or more.`);
}

/** Parses a rate such as `5`, `10k` or `2.5M`, and returns undefined for anything else. */
export function parseRowRate(text: string): number | undefined {
  return scaled(ROWS.exec(text.trim().replace(/\/s$/, '')));
}

export function parseRate(text: string): Rate {
  const units = new Set<boolean>();
  const amount = (given: string): number => {
    const bytes = scaled(BYTES.exec(/^(.*)\/s$/.exec(given.trim())?.[1] ?? ''));
    const value = bytes ?? parseRowRate(given);
    units.add(bytes !== undefined);
    if (value !== undefined && value <= MAX_RATE) return value;
    throw new Invalid(`${quoted(given)} is not a rate. Write 200k, 50MB/s, 1k..100k or 10k:1m,50k:5m.`);
  };
  const steps = text.split(',').map((step, n, all): RateStep => {
    const [, first, last = first, length] = /^(.*?)(?:\.\.(.*?))?(?::(.*))?$/s.exec(step)!;
    if (length === undefined && n < all.length - 1)
      throw new Invalid(`the step ${quoted(step)} needs a length, as in ${step}:1m. Only the last can do without.`);
    return {
      from: amount(first),
      to: amount(last),
      ms: length === undefined ? undefined : parsePositiveDuration(length),
    };
  });
  if (units.size > 1) throw new Invalid('give all its amounts in rows, or all in bytes such as 10MB/s..50MB/s.');
  if (steps.length > MAX_STEPS) throw new Invalid(`it can have at most ${MAX_STEPS} steps.`);
  if (steps.at(-1)!.from + steps.at(-1)!.to === 0) throw new Invalid('it cannot end in a rate of 0.');
  return { steps, isInBytes: units.has(true) };
}
