import { MS_PER_DAY } from '../../model/dates.js';
import { FOUR_DIGITS } from './digits.js';

/** Days from 0000-03-01 to 1970-01-01. Counting years from March puts the leap day last. */
const DAYS_BEFORE_EPOCH = 719_468;
const DAYS_IN_400_YEARS = 146_097;
const DAYS_IN_4_YEARS = 1461;

/** The Gregorian date of a day since 1970, packed as `year << 9 | month << 5 | day`. For years 1 to 9999. */
export function civilDate(epochDay: number): number {
  const quarterDays = 4 * (epochDay + DAYS_BEFORE_EPOCH) + 3;
  const century = (quarterDays / DAYS_IN_400_YEARS) | 0;
  const inCentury = (quarterDays - century * DAYS_IN_400_YEARS) | 3;
  const yearInCentury = (inCentury / DAYS_IN_4_YEARS) | 0;
  const dayFromMarch = (inCentury - yearInCentury * DAYS_IN_4_YEARS) >> 2;
  const monthFromMarch = ((5 * dayFromMarch + 2) / 153) | 0;
  const day = dayFromMarch - (((153 * monthFromMarch + 2) / 5) | 0) + 1;
  const nextYear = (9 - monthFromMarch) >>> 31;
  return ((100 * century + yearInCentury + nextYear) << 9) | ((monthFromMarch + 3 - 12 * nextYear) << 5) | day;
}

/** Writes a separator and two digits. */
function writePart(view: DataView, at: number, separator: number, value: number): void {
  view.setInt32(at, ((FOUR_DIGITS[value] >> 8) & 0xff_ff00) | separator, true);
}

/** Writes `2020-05-06`. */
export function writeIsoDate(view: DataView, at: number, epochDay: number): number {
  const date = civilDate(epochDay);
  view.setInt32(at, FOUR_DIGITS[date >> 9], true);
  writePart(view, at + 4, 0x2d, (date >> 5) & 15);
  writePart(view, at + 7, 0x2d, date & 31);
  return at + 10;
}

/** Writes `2020-05-06T07:08:09Z`. */
export function writeIsoSeconds(view: DataView, at: number, epochMs: number): number {
  const epochDay = Math.floor(epochMs / MS_PER_DAY);
  const seconds = ((epochMs - epochDay * MS_PER_DAY) / 1000) | 0;
  writeIsoDate(view, at, epochDay | 0);
  writePart(view, at + 10, 0x54, (seconds / 3600) | 0);
  writePart(view, at + 13, 0x3a, ((seconds / 60) | 0) % 60);
  writePart(view, at + 16, 0x3a, seconds % 60);
  view.setUint8(at + 19, 0x5a);
  return at + 20;
}

const scratch = Buffer.alloc(24);
const scratchView = new DataView(scratch.buffer, scratch.byteOffset, scratch.length);

export function isoDateText(epochDay: number): string {
  return scratch.toString('latin1', 0, writeIsoDate(scratchView, 0, epochDay));
}

export function isoSecondsText(epochMs: number): string {
  return scratch.toString('latin1', 0, writeIsoSeconds(scratchView, 0, epochMs));
}
