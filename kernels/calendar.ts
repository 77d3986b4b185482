import { eightDigits, ZEROS } from './digits';

/** Days from 0000-03-01 to 1970-01-01. Counting years from March puts the leap day last. */
const DAYS_BEFORE_EPOCH: i32 = 719_468;
const DAYS_IN_400_YEARS: u32 = 146_097;
const DAYS_IN_4_YEARS: u32 = 1461;

/** The Gregorian date of a day since 1970, as the number yyyymmdd. For years 1 to 9999. */
export function civilDate(epochDay: i32): u32 {
  const quarterDays = u32(4 * (epochDay + DAYS_BEFORE_EPOCH) + 3);
  const inCentury = (quarterDays % DAYS_IN_400_YEARS) | 3;
  const year = 100 * (quarterDays / DAYS_IN_400_YEARS) + inCentury / DAYS_IN_4_YEARS;
  const dayFromMarch = (inCentury % DAYS_IN_4_YEARS) >> 2;
  // Months from March average 30.6 days; 2141 / 65536 is the inverse of that.
  const month = (2141 * dayFromMarch + 197_913) >> 16;
  const day = dayFromMarch - ((979 * month - 2919) >> 5) + 1;
  // Months 13 and 14 are January and February of the next year.
  return year * 10_000 + month * 100 + day + u32(month > 12) * (10_000 - 1200);
}

/** Writes `2020-05-06`. */
export function writeIsoDate(at: usize, epochDay: i32): usize {
  const digits = eightDigits(civilDate(epochDay)) | ZEROS;
  store<u64>(at, (digits & 0xffff_ffff) | ((digits & 0xffff_0000_0000) << 8) | 0x2d00_002d_0000_0000);
  store<u16>(at, u16(digits >> 48), 8);
  return at + 10;
}

/** Writes `2020-05-06T07:08:09Z`. */
export function writeIsoSeconds(at: usize, epochMs: f64): usize {
  const epochDay = floor(epochMs / 86_400_000);
  const seconds = u32(epochMs - epochDay * 86_400_000) / 1000;
  const digits =
    eightDigits((seconds / 3600) * 1_000_000 + ((seconds / 60) % 60) * 10_000 + (seconds % 60) * 100) | ZEROS;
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
