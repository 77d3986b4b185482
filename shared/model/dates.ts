// Parses the dates, times and durations that users write, whatever the machine's time zone.
import { Invalid, quoted } from '../util/problems.js';

export const MS_PER_DAY = 86_400_000;
/** These are 0001-01-01 and 9999-12-31, the first and last dates whose year has four digits. */
export const FIRST_DAY = -719_162;
export const LAST_DAY = 2_932_896;
export const FIRST_INSTANT = FIRST_DAY * MS_PER_DAY;
export const LAST_INSTANT = (LAST_DAY + 1) * MS_PER_DAY - 1;

const YEAR_FIRST = /^(?<year>\d{4})[-/](?<month>\d{1,2})[-/](?<day>\d{1,2})(?<time>(?:[T ].*)?)$/i;
const DAY_FIRST = /^(?<day>\d{1,2})[/.-](?<month>\d{1,2})[/.-](?<year>\d{4})(?<time>(?:[T ].*)?)$/i;
const TIME = /^[T ](\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)? ?(?:Z|UTC|([+-])(\d\d)(?::?(\d\d))?)?$/i;

/** Parses an ISO or d/M/yyyy date, with an optional time, to Unix milliseconds. Without an offset it is UTC. */
export function parseInstant(text: string): number {
  const { midnightMs, timeMs, offsetMs } = parseParts(text);
  const instant = midnightMs + timeMs - offsetMs;
  if (instant < FIRST_INSTANT || instant > LAST_INSTANT) {
    throw new Invalid(`${quoted(text)} is outside the years 0001 to 9999.`);
  }
  return instant;
}

/** Parses a date as written to days since 1970-01-01, and ignores any time and offset after it. */
export function parseDay(text: string): number {
  return parseParts(text).midnightMs / MS_PER_DAY;
}

const UNITS: [spellings: RegExp, ms: number][] = [
  [/^(us|µs|microseconds?)$/, 0.001],
  [/^(ms|milliseconds?)$/, 1],
  [/^(s|secs?|seconds?)$/, 1000],
  [/^(m|mins?|minutes?)$/, 60_000],
  [/^(h|hours?)$/, 3_600_000],
  [/^(d|days?)$/, MS_PER_DAY],
  [/^(w|weeks?)$/, 7 * MS_PER_DAY],
  [/^(y|years?)$/, 365.25 * MS_PER_DAY],
];

/** Parses a duration such as `250ms`, `1.5h` or `30 days` to milliseconds. */
export function parseDuration(text: string): number {
  const [, amount, unit = ''] = /^(\d{1,15}(?:\.\d{1,9})?) ?(\D*)$/.exec(text.trim()) ?? [];
  const unitMs = Number(amount) === 0 ? 0 : UNITS.find(([spellings]) => spellings.test(unit))?.[1];
  if (unitMs !== undefined) return Number((Number(amount) * unitMs).toPrecision(15));
  throw new Invalid(`${quoted(text)} is not a length of time. Give it a unit, as in 250ms, 5s, 10m, 2h, 30d or 1y.`);
}

export function isoInstant(ms: number): string {
  return new Date(ms).toISOString();
}

export function isoDay(day: number): string {
  return isoInstant(day * MS_PER_DAY).slice(0, 10);
}

/** Returns the start of a calendar day in Unix milliseconds, or undefined if there is no such day. */
export function midnightOf(year: number, month: number, day: number): number | undefined {
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, day);
  return year >= 1 && date.getUTCMonth() === month - 1 && date.getUTCDate() === day ? date.getTime() : undefined;
}

function parseParts(text: string): { midnightMs: number; timeMs: number; offsetMs: number } {
  const date = (YEAR_FIRST.exec(text.trim()) ?? DAY_FIRST.exec(text.trim()))?.groups;
  const time = date?.time ? TIME.exec(date.time) : [];
  if (!date || !time) {
    throw new Invalid(`${quoted(text)} is not a date. Write 2024-12-31, 31/12/2024 or 2024-12-31T23:59:00Z.`);
  }
  const [, hour = 0, minute = 0, second = 0, fraction = '', sign, offsetHour = 0, offsetMinute = 0] = time;
  const midnightMs = midnightOf(Number(date.year), Number(date.month), Number(date.day));
  if (midnightMs === undefined) {
    throw new Invalid(`${quoted(text)} is no day of the calendar. Dates are read as day/month/year or year-month-day.`);
  }
  if (+hour > 23 || +minute > 59 || +second > 59 || +offsetHour > 18 || +offsetMinute > 59) {
    throw new Invalid(`${quoted(text)} has an impossible time of day.`);
  }
  return {
    midnightMs,
    timeMs: ((+hour * 60 + +minute) * 60 + +second) * 1000 + Number(fraction.padEnd(3, '0').slice(0, 3)),
    offsetMs: (sign === '-' ? -1 : 1) * (+offsetHour * 60 + +offsetMinute) * 60_000,
  };
}
