// Each writer escapes the `length` bytes at `from` for its format, and returns the address after its output.

import { copy } from './bytes';
import { writeVarint } from './varint';

const QUOTE: u8 = 0x22;
const APOSTROPHE: u8 = 0x27;
const BACKSLASH: u8 = 0x5c;

/** These numbers must match `ESCAPES` in column-text.ts. The only other style is `csvAlwaysQuotedNoFormulas`. */
const CSV = 0;
const CSV_ALWAYS_QUOTED = 1;
const JSON_TEXT = 2;
const LENGTH_FIRST = 3;
const CSV_NO_FORMULAS = 4;

export function writeEscaped(style: i32, at: usize, from: usize, length: u32): usize {
  if (style === LENGTH_FIRST) return copy(writeVarint(at, 2 * u64(length)), from, length);
  if (style === CSV) return writeCsvText(at, from, length);
  if (style === JSON_TEXT) return writeJsonText(at, from, length);
  if (style !== CSV_ALWAYS_QUOTED && startsLikeFormula(from, length)) return writeCsvAsText(at, from, length);
  return style === CSV_NO_FORMULAS ? writeCsvText(at, from, length) : writeCsvAlwaysQuoted(at, from, length);
}

/** A spreadsheet may evaluate a cell that starts with =, +, -, @, a tab or a carriage return. */
function startsLikeFormula(from: usize, length: u32): bool {
  const first = length === 0 ? 0 : load<u8>(from);
  return first === 0x3d || first === 0x2b || first === 0x2d || first === 0x40 || first === 0x09 || first === 0x0d;
}

/** Writes the text in quotes and after an apostrophe, so that a spreadsheet does not evaluate it. */
function writeCsvAsText(at: usize, from: usize, length: u32): usize {
  const end = writeCsvAlwaysQuoted(at + 1, from, length);
  store<u8>(at, QUOTE);
  store<u8>(at, APOSTROPHE, 1);
  return end;
}

function equals(bytes: v128, byte: u8): v128 {
  return i8x16.eq(bytes, i8x16.splat(byte));
}

/** Whether any of the first `length` lanes is set. */
function anyWithin(lanes: v128, length: u32): bool {
  return u32(ctz(i8x16.bitmask(lanes) | 0x1_0000)) < min<u32>(length, 16);
}

function writeCsvAlwaysQuoted(start: usize, from: usize, length: u32): usize {
  store<u8>(start, QUOTE);
  let at = start + 1;
  for (let done: u32 = 0; done < length; done++) {
    const byte = load<u8>(from + done);
    store<u16>(at, u16(byte) | (u16(QUOTE) << 8));
    at += 1 + usize(byte === QUOTE);
  }
  store<u8>(at, QUOTE);
  return at + 1;
}

/** Empty text is quoted too, which tells it from a null. */
function writeCsvText(at: usize, from: usize, length: u32): usize {
  let needsQuotes = length === 0;
  for (let done: u32 = 0; done < length && !needsQuotes; done += 16) {
    const bytes = v128.load(from + done);
    v128.store(at + done, bytes);
    const lineEnds = v128.or(equals(bytes, 0x0a), equals(bytes, 0x0d));
    needsQuotes = anyWithin(v128.or(lineEnds, v128.or(equals(bytes, QUOTE), equals(bytes, 0x2c))), length - done);
  }
  return needsQuotes ? writeCsvAlwaysQuoted(at, from, length) : at + length;
}

function writeJsonText(start: usize, from: usize, length: u32): usize {
  store<u8>(start, QUOTE);
  let done: u32 = 0;
  for (; done < length; done += 16) {
    const bytes = v128.load(from + done);
    v128.store(start + done, bytes, 1);
    const controls = i8x16.lt_u(bytes, i8x16.splat(0x20));
    if (anyWithin(v128.or(controls, v128.or(equals(bytes, QUOTE), equals(bytes, BACKSLASH))), length - done)) break;
  }
  let at = start + 1 + min(done, length);
  for (; done < length; done++) at = writeJsonByte(at, load<u8>(from + done));
  store<u8>(at, QUOTE);
  return at + 1;
}

/** These are the letters of \b \t \n \f \r, for bytes 8 to 13. Byte 11 has none. */
const SHORT_ESCAPES: u64 = 0x72_66_00_6e_74_62;

function writeJsonByte(at: usize, byte: u32): usize {
  if (byte >= 0x20 && byte !== QUOTE && byte !== BACKSLASH) {
    store<u8>(at, byte);
    return at + 1;
  }
  const letter = byte >= 0x20 ? byte : byte - 8 < 6 ? u32(SHORT_ESCAPES >> (8 * (byte - 8))) & 0xff : 0;
  store<u32>(at, 0x3030_005c | ((letter === 0 ? 0x75 : letter) << 8));
  if (letter !== 0) return at + 2;
  store<u8>(at, 0x30 + (byte >> 4), 4);
  store<u8>(at, (byte & 15) + ((byte & 15) < 10 ? 0x30 : 0x57), 5);
  return at + 6;
}
