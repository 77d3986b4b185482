// Writes dates and timestamps as ISO 8601 text.
import { fourDigits } from './digits';
import { ROUNDER } from './vector-math';

/** These are the days from 0000-03-01 to 1970-01-01. Counting years from March puts the leap day last. */
const DAYS_BEFORE_EPOCH: i32 = 719_468;
const DAYS_IN_400_YEARS: u32 = 146_097;
const DAYS_IN_4_YEARS: u32 = 1461;

/** Each day of a year that starts in March has `-MM-DD` here, and a last byte of 1 in January and February. */
const DAYS_OF_YEAR = memory.data(8 * 366, 8);
for (let day: u32 = 0; day < 366; day++) {
  const fromMarch = (5 * day + 2) / 153;
  const digits = fourDigits(100 * (((fromMarch + 2) % 12) + 1) + day - (153 * fromMarch + 2) / 5 + 1);
  store<u64>(
    DAYS_OF_YEAR + 8 * day,
    0x2d00_002d | ((digits & 0xffff) << 8) | ((digits >> 16) << 32) | (u64(fromMarch > 9) << 56),
  );
}

/** Writes `2020-05-06`, for the Gregorian years 1 to 9999. */
export function writeIsoDate(at: usize, epochDay: i32): usize {
  const quarterDays = u32(4 * (epochDay + DAYS_BEFORE_EPOCH) + 3);
  const century = quarterDays / DAYS_IN_400_YEARS;
  const inCentury = (quarterDays - century * DAYS_IN_400_YEARS) | 3;
  const year = inCentury / DAYS_IN_4_YEARS;
  const monthAndDay = load<u64>(2 * ((inCentury - year * DAYS_IN_4_YEARS) & ~3), DAYS_OF_YEAR);
  store<u32>(at, u32(fourDigits(100 * century + year + u32(monthAndDay >> 56))));
  store<u64>(at, monthAndDay, 4);
  return at + 10;
}

const MS_PER_DAY: u32 = 86_400_000;

/** Writes `2020-05-06T07:08:09`, and gives the milliseconds that are left over. */
function writeDateAndTime(at: usize, epochMs: f64): u32 {
  // A cast to an integer would test for overflow, and taking the low bits does not.
  const epochDay = i32(reinterpret<u64>(floor(epochMs / f64(MS_PER_DAY)) + ROUNDER));
  const msOfDay = u32(reinterpret<u64>(epochMs + ROUNDER)) - u32(epochDay) * MS_PER_DAY;
  const minutes = msOfDay / 60_000;
  const seconds = msOfDay / 1000;
  // Each hour takes 60 from the minutes and adds 100 to the digits.
  const clock = fourDigits(minutes + 40 * (msOfDay / 3_600_000));
  const lastTwo = fourDigits(seconds - 60 * minutes) >> 16;
  writeIsoDate(at, epochDay);
  store<u8>(at, 0x54, 10);
  store<u64>(at, (clock & 0xffff) | ((clock >> 16) << 24) | (lastTwo << 48) | 0x3a00_003a_0000, 11);
  return msOfDay - 1000 * seconds;
}

/** Writes `2020-05-06T07:08:09Z`. */
export function writeIsoSeconds(at: usize, epochMs: f64): usize {
  writeDateAndTime(at, epochMs);
  store<u8>(at, 0x5a, 19);
  return at + 20;
}

/** Writes `2020-05-06T07:08:09.123Z`. */
export function writeIsoMillis(at: usize, epochMs: f64): usize {
  store<u64>(at, (fourDigits(writeDateAndTime(at, epochMs)) & 0xffff_ff00) | 0x5a_0000_002e, 19);
  return at + 24;
}
