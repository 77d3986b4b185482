// Writes dates and timestamps as ISO 8601 text.
import { eightDigits, fourDigits } from './digits';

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

/** Writes `2020-05-06T07:08:09Z`. */
export function writeIsoSeconds(at: usize, epochMs: f64): usize {
  const epochDay = floor(epochMs / 86_400_000);
  const seconds = u32(epochMs - epochDay * 86_400_000) / 1000;
  const digits = eightDigits((seconds / 3600) * 1_000_000 + ((seconds / 60) % 60) * 10_000 + (seconds % 60) * 100);
  writeIsoDate(at, i32(epochDay));
  store<u8>(at, 0x54, 10);
  store<u64>(
    at,
    (digits & 0xffff) | ((digits & 0xffff_0000) << 8) | ((digits & 0xffff_0000_0000) << 16) | 0x3a00_003a_0000,
    11,
  );
  store<u8>(at, 0x5a, 19);
  return at + 20;
}

/** Writes `2020-05-06T07:08:09.123Z`. */
export function writeIsoMillis(at: usize, epochMs: f64): usize {
  const millis = u32(epochMs - floor(epochMs / 1000) * 1000);
  writeIsoSeconds(at, epochMs);
  store<u64>(at, (fourDigits(millis) & 0xffff_ff00) | 0x5a_0000_002e, 19);
  return at + 24;
}
