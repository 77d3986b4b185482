import { FIRST_DAY, MS_PER_DAY } from '../../model/dates.js';

/** These are the days before each month in a year of 365. */
const DAYS_BEFORE = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365];

export function newYearsDay(year: number): number {
  const past = year - 1;
  return FIRST_DAY + 365 * past + ((past / 4) | 0) - ((past / 100) | 0) + ((past / 400) | 0);
}

/** A moment is an instant's parts in UTC. Weeks are those of the United States, as in Java. */
export class Moment {
  year = 0;
  /** The month counts from 1, as `day` and `dayOfYear` do. */
  month = 0;
  day = 0;
  dayOfYear = 0;
  /** Sunday is 0. */
  weekday = 0;
  msOfDay = 0;
  private daysInYear = 0;

  set(epochMs: number): void {
    const epochDay = Math.floor(epochMs / MS_PER_DAY) | 0;
    this.msOfDay = (epochMs - epochDay * MS_PER_DAY) | 0;
    this.weekday = (epochDay - FIRST_DAY + 1) % 7;
    // The estimate is right or one too low.
    let year = (((epochDay - FIRST_DAY) / 365.2425) | 0) + 1;
    if (newYearsDay(year + 1) <= epochDay) year++;
    this.year = year;
    this.daysInYear = newYearsDay(year + 1) - newYearsDay(year);
    this.dayOfYear = epochDay - newYearsDay(year) + 1;
    let month = ((this.dayOfYear - 1) >> 5) + 1;
    if (this.dayOfYear > this.daysBefore(month + 1)) month++;
    this.month = month;
    this.day = this.dayOfYear - this.daysBefore(month);
  }

  get hour(): number {
    return (this.msOfDay / 3_600_000) | 0;
  }

  /** A week runs from Sunday, and belongs to the year of its Saturday. */
  get weekYear(): number {
    return this.saturday > this.daysInYear ? this.year + 1 : this.year;
  }

  get week(): number {
    return this.saturday > this.daysInYear ? 1 : Math.ceil(this.saturday / 7);
  }

  get weekOfMonth(): number {
    return Math.ceil((this.day + 6 - this.weekday) / 7);
  }

  private get saturday(): number {
    return this.dayOfYear + 6 - this.weekday;
  }

  private daysBefore(month: number): number {
    return DAYS_BEFORE[month - 1] + (month > 2 ? this.daysInYear - 365 : 0);
  }
}
