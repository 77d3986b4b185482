import { Invalid, quoted } from './problems.js';

export const MS_PER_DAY = 86_400_000;
/** 0001-01-01 and 9999-12-31: the dates whose year has four digits. */
export const FIRST_DAY = -719_162;
export const LAST_DAY = 2_932_896;

const YEAR_FIRST = /^(?<year>\d{4})[-/](?<month>\d{1,2})[-/](?<day>\d{1,2})(?<time>(?:[T ].*)?)$/i;
const DAY_FIRST = /^(?<day>\d{1,2})[/.-](?<month>\d{1,2})[/.-](?<year>\d{4})(?<time>(?:[T ].*)?)$/i;
const TIME = /^[T ](\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)? ?(?:Z|UTC|([+-])(\d\d)(?::?(\d\d))?)?$/i;

/** Epoch milliseconds of an ISO or d/M/yyyy date, with a time if it has one. Without an offset it is UTC. */
export function parseInstant(text: string): number {
  const { midnightMs, timeMs, offsetMs } = parseParts(text);
  const instant = midnightMs + timeMs - offsetMs;
  if (instant < FIRST_DAY * MS_PER_DAY || instant >= (LAST_DAY + 1) * MS_PER_DAY) {
    throw new Invalid(`${quoted(text)} is outside the years 0001 to 9999.`);
  }
  return instant;
}

/** Days since 1970-01-01 of the date as written, whatever time and offset follow it. */
export function parseDay(text: string): number {
  return parseParts(text).midnightMs / MS_PER_DAY;
}

export function isoDay(day: number): string {
  return new Date(day * MS_PER_DAY).toISOString().slice(0, 10);
}

/** Epoch milliseconds at the start of a calendar day, or undefined if there is no such day. */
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
