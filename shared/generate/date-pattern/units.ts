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
/** The calendar repeats after this many years, weekdays included. */
const CYCLE_YEARS = 400;
const CYCLE_DAYS = 146_097;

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

/** A year's position is its number. */
export const UNIT_VALUES: Record<Exclude<Unit, 'year' | 'weekYear'>, UnitValues> = {
  date: { count: 2 * DAYS, instantOf: dayInKindOfYear },
  weekday: { count: 14 * DAYS, instantOf: dayInKindOfYear },
  minute: { count: 24 * 60, instantOf: (minute) => 60_000 * minute },
  second: { count: 60, instantOf: (second) => 1000 * second },
  millisecond: { count: 1000, instantOf: (ms) => ms },
};

export function split(total: Numbers, size: number): [whole: Numbers, rest: Numbers] {
  const whole = floor(divide(total, number(size)));
  return [whole, subtract(total, multiply(whole, number(size)))];
}

const tableOf = (count: number, entry: (position: number) => number): (() => number[]) =>
  lazy(() => Array.from({ length: count }, (_, position) => entry(position)));

/** These tables count years and days from the start of a cycle, such as the year 1 or 2001. */
const startOf = (yearOfCycle: number): number => newYearsDay(yearOfCycle + 1) - FIRST_DAY;
const yearStarts = tableOf(CYCLE_YEARS + 1, startOf);
const leapOffsets = tableOf(CYCLE_YEARS, (year) => DAYS * (kindOfYear(year + 1) & 1) - startOf(year));
const kindOffsets = tableOf(CYCLE_YEARS, (year) => DAYS * kindOfYear(year + 1) - startOf(year));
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
  const [cycle, dayOfCycle] = split(subtract(day, number(FIRST_DAY)), CYCLE_DAYS);
  const yearOfCycle = lazy(() => {
    // The estimate is right or one too high.
    const estimate = add(floor(divide(dayOfCycle, number(CYCLE_DAYS / CYCLE_YEARS))), number(1));
    return subtract(estimate, numbersOfBooleans(isLess(dayOfCycle, lookUpNumbers(estimate, yearStarts()))));
  });
  const year = lazy(() => add(add(multiply(cycle, number(CYCLE_YEARS)), number(1)), yearOfCycle()));
  const weekday = lazy(() => add(dayOfCycle, lookUpNumbers(yearOfCycle(), kindOffsets())));
  return {
    year,
    weekYear: lazy(() => add(year(), lookUpNumbers(weekday(), weekYearSteps()))),
    date: lazy(() => add(dayOfCycle, lookUpNumbers(yearOfCycle(), leapOffsets()))),
    weekday,
    minute: () => minute,
    second: () => second,
    millisecond: () => millisecond,
  };
}
