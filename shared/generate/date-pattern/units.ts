// Splits instants into the units that a pattern's letters depend on. A unit has few values, so its text is a list.

import { FIRST_DAY, MS_PER_DAY } from '../../model/dates.js';
import { lazy } from '../../util/lazy.js';
import {
  add,
  divide,
  floor,
  isLess,
  lookUpNumbers,
  multiply,
  type Numbers,
  number,
  numbersOfBooleans,
  subtract,
} from '../expressions/numbers.js';
import type { Unit } from './letters.js';
import { Moment, newYearsDay } from './moment.js';

export interface UnitValues {
  readonly count: number;
  /** Gives some instant that has the unit's value at this position. */
  readonly instantOf: (position: number) => number;
}

const DAYS = 366;
const DAYS_IN_YEAR = 365.2425;
/** The last week of 9999 belongs to the year 10000. */
const YEARS = 10_001;

/** There are 14 kinds of year: a leap year or not, and starting on any weekday. */
function kindOfYear(year: number): number {
  const start = newYearsDay(year);
  return newYearsDay(year + 1) - start - 365 + 2 * ((start - FIRST_DAY) % 7);
}

/** Any 28 years of one century have every kind. */
const yearsOfKinds = lazy(() => {
  const years: number[] = [];
  for (let year = 2001; year <= 2028; year++) years[kindOfYear(year)] = year;
  return years;
});

function dayInKindOfYear(position: number): number {
  return MS_PER_DAY * (newYearsDay(yearsOfKinds()[Math.floor(position / DAYS)]) + (position % DAYS));
}

/** The middle of a year is in that year, also when weeks are counted. */
const YEAR_VALUES: UnitValues = { count: YEARS, instantOf: (year) => MS_PER_DAY * (newYearsDay(year) + 180) };

export const UNIT_VALUES: Record<Unit, UnitValues> = {
  year: YEAR_VALUES,
  weekYear: YEAR_VALUES,
  date: { count: 2 * DAYS, instantOf: dayInKindOfYear },
  weekday: { count: 14 * DAYS, instantOf: dayInKindOfYear },
  minute: { count: 24 * 60, instantOf: (minute) => 60_000 * minute },
  second: { count: 60, instantOf: (second) => 1000 * second },
  millisecond: { count: 1000, instantOf: (ms) => ms },
};

function split(total: Numbers, size: number): [whole: Numbers, rest: Numbers] {
  const whole = floor(divide(total, number(size)));
  return [whole, subtract(total, multiply(whole, number(size)))];
}

const tableOf = (count: number, entry: (position: number) => number): (() => number[]) =>
  lazy(() => Array.from({ length: count }, (_, position) => entry(position)));

const newYearsDays = tableOf(YEARS + 1, newYearsDay);
const leapOffsets = tableOf(YEARS, (year) => DAYS * (kindOfYear(year) & 1) - newYearsDay(year));
const kindOffsets = tableOf(YEARS, (year) => DAYS * kindOfYear(year) - newYearsDay(year));
const weekYearSteps = tableOf(UNIT_VALUES.weekday.count, (position) => {
  const moment = new Moment();
  moment.set(dayInKindOfYear(position));
  return moment.weekYear - moment.year;
});

/** Gives each row's position among the values of each unit. Only the units that are used get computed. */
export function unitPositions(epochMs: Numbers): Record<Unit, () => Numbers> {
  const [day, msOfDay] = split(epochMs, MS_PER_DAY);
  const [minute, msOfMinute] = split(msOfDay, 60_000);
  const [second, millisecond] = split(msOfMinute, 1000);
  const year = lazy(() => {
    // The estimate is right or one too high.
    const estimate = add(floor(divide(subtract(day, number(FIRST_DAY)), number(DAYS_IN_YEAR))), number(2));
    return subtract(estimate, numbersOfBooleans(isLess(day, lookUpNumbers(estimate, newYearsDays()))));
  });
  const weekday = lazy(() => add(day, lookUpNumbers(year(), kindOffsets())));
  return {
    year,
    weekYear: lazy(() => add(year(), lookUpNumbers(weekday(), weekYearSteps()))),
    date: lazy(() => add(day, lookUpNumbers(year(), leapOffsets()))),
    weekday,
    minute: () => minute,
    second: () => second,
    millisecond: () => millisecond,
  };
}
