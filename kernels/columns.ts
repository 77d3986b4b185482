// Each kernel appends a column's text to every row's slot, followed by a tail: a literal of up to 16 bytes, such as a
// comma, that would otherwise cost a pass of its own. `tail` is the address of its bytes, with its length at 16.

import { copy } from './bytes';
import { writeIsoDate, writeIsoMillis, writeIsoSeconds } from './calendar';
import { writeDecimal, writeInteger, writeShort } from './digits';
import { writeEscaped } from './escapes';
import { writeDecimalForm } from './float';
import { findFourDecimalForms } from './four-floats';
import { finish } from './slots';

export function appendLiteral(count: u32, ends: usize, tail: usize, text: usize, length: u32): void {
  const tailBytes = v128.load(tail);
  const tailLength = load<u32>(tail, 16);
  let at: usize = 0;
  do {
    finish(ends + at, copy(load<usize>(ends + at), text, length), tailBytes, tailLength);
    at += 4;
  } while (at < 4 * count);
}

/** Takes back what each null row got since it ended at `before`, and gives it the text of the tail `nullText`. */
export function replaceNulls(
  count: u32,
  ends: usize,
  tail: usize,
  validity: usize,
  before: usize,
  nullText: usize,
): void {
  const tailBytes = v128.load(tail);
  const tailLength = load<u32>(tail, 16);
  const nullBytes = v128.load(nullText);
  const nullLength = load<u32>(nullText, 16);
  let i: u32 = 0;
  do {
    // Nulls come at random, so this has no branch. A row with a value gets the text too, past its end.
    const present = 0 - u32(load<u8>(validity + i));
    const at = (load<usize>(ends + 4 * i) & present) | (load<usize>(before + 4 * i) & ~present);
    v128.store(at, nullBytes);
    finish(ends + 4 * i, at + (nullLength & ~present), tailBytes, tailLength);
  } while (++i < count);
}

export function appendBooleans(count: u32, ends: usize, tail: usize, values: usize): void {
  const tailBytes = v128.load(tail);
  const tailLength = load<u32>(tail, 16);
  let i: u32 = 0;
  do {
    const at = load<usize>(ends + 4 * i);
    const value = load<u8>(values + i);
    // This stores "false", or XORs it into "true", without a branch.
    store<u64>(at, 0x65_736c_6166 ^ (u64(value) * (0x65_736c_6166 ^ 0x6575_7274)));
    finish(ends + 4 * i, at + 5 - value, tailBytes, tailLength);
  } while (++i < count);
}

export function appendInt32s(count: u32, ends: usize, tail: usize, values: usize): void {
  const tailBytes = v128.load(tail);
  const tailLength = load<u32>(tail, 16);
  let at: usize = 0;
  do {
    finish(ends + at, writeInteger(load<usize>(ends + at), load<i32>(values + at)), tailBytes, tailLength);
    at += 4;
  } while (at < 4 * count);
}

export function appendInt64s(count: u32, ends: usize, tail: usize, values: usize): void {
  const tailBytes = v128.load(tail);
  const tailLength = load<u32>(tail, 16);
  let at: usize = 0;
  do {
    finish(ends + at, writeInteger(load<usize>(ends + at), load<i64>(values + 2 * at)), tailBytes, tailLength);
    at += 4;
  } while (at < 4 * count);
}

/** Appends doubles that are whole. */
export function appendWholeNumbers(count: u32, ends: usize, tail: usize, values: usize): void {
  const tailBytes = v128.load(tail);
  const tailLength = load<u32>(tail, 16);
  let at: usize = 0;
  do {
    finish(ends + at, writeInteger(load<usize>(ends + at), i64(load<f64>(values + 2 * at))), tailBytes, tailLength);
    at += 4;
  } while (at < 4 * count);
}

export function appendDecimals(count: u32, ends: usize, tail: usize, values: usize, scale: u32): void {
  const tailBytes = v128.load(tail);
  const tailLength = load<u32>(tail, 16);
  let at: usize = 0;
  do {
    finish(ends + at, writeDecimal(load<usize>(ends + at), load<i64>(values + 2 * at), scale), tailBytes, tailLength);
    at += 4;
  } while (at < 4 * count);
}

const FLOATS_AT_ONCE: u32 = 128;

/** Works in two passes, so that finding one float's digits never waits for the length of the text before it. */
export function appendFloats(count: u32, ends: usize, tail: usize, values: usize): void {
  const tailBytes = v128.load(tail);
  const tailLength = load<u32>(tail, 16);
  const heads = memory.data(i32(4 * FLOATS_AT_ONCE), 16);
  const rests = memory.data(i32(8 * FLOATS_AT_ONCE), 16);
  for (let done: u32 = 0; done < count; done += FLOATS_AT_ONCE) {
    const size = min(count - done, FLOATS_AT_ONCE);
    let i: u32 = 0;
    for (; i < size; i += 4) findFourDecimalForms(values + 4 * (done + i), heads + 4 * i, rests + 8 * i);
    i = 0;
    do {
      const end = ends + 4 * (done + i);
      finish(end, writeDecimalForm(load<usize>(end), heads + 4 * i, load<u64>(rests + 8 * i)), tailBytes, tailLength);
    } while (++i < size);
  }
}

export function appendDates(count: u32, ends: usize, tail: usize, values: usize): void {
  const tailBytes = v128.load(tail);
  const tailLength = load<u32>(tail, 16);
  let at: usize = 0;
  do {
    finish(ends + at, writeIsoDate(load<usize>(ends + at), load<i32>(values + at)), tailBytes, tailLength);
    at += 4;
  } while (at < 4 * count);
}

export function appendIsoSeconds(count: u32, ends: usize, tail: usize, values: usize): void {
  const tailBytes = v128.load(tail);
  const tailLength = load<u32>(tail, 16);
  let at: usize = 0;
  do {
    finish(ends + at, writeIsoSeconds(load<usize>(ends + at), f64(load<i64>(values + 2 * at))), tailBytes, tailLength);
    at += 4;
  } while (at < 4 * count);
}

export function appendIsoMillis(count: u32, ends: usize, tail: usize, values: usize): void {
  const tailBytes = v128.load(tail);
  const tailLength = load<u32>(tail, 16);
  let at: usize = 0;
  do {
    finish(ends + at, writeIsoMillis(load<usize>(ends + at), f64(load<i64>(values + 2 * at))), tailBytes, tailLength);
    at += 4;
  } while (at < 4 * count);
}

export function appendDottedQuads(count: u32, ends: usize, tail: usize, values: usize): void {
  const tailBytes = v128.load(tail);
  const tailLength = load<u32>(tail, 16);
  let at: usize = 0;
  do {
    let end = load<usize>(ends + at);
    for (let part: usize = 0; part < 4; part++) {
      end = writeShort(end, load<u8>(values + at + part)) + 1;
      store<u8>(end - 1, 0x2e);
    }
    finish(ends + at, end - 1, tailBytes, tailLength);
    at += 4;
  } while (at < 4 * count);
}

export function appendBytes(count: u32, ends: usize, tail: usize, data: usize, offsets: usize): void {
  const tailBytes = v128.load(tail);
  const tailLength = load<u32>(tail, 16);
  let at: usize = 0;
  do {
    const start = load<u32>(offsets + at);
    finish(
      ends + at,
      copy(load<usize>(ends + at), data + start, load<u32>(offsets + at, 4) - start),
      tailBytes,
      tailLength,
    );
    at += 4;
  } while (at < 4 * count);
}

export function appendEscaped(count: u32, ends: usize, tail: usize, data: usize, offsets: usize, style: i32): void {
  const tailBytes = v128.load(tail);
  const tailLength = load<u32>(tail, 16);
  let at: usize = 0;
  do {
    const start = load<u32>(offsets + at);
    finish(
      ends + at,
      writeEscaped(style, load<usize>(ends + at), data + start, load<u32>(offsets + at, 4) - start),
      tailBytes,
      tailLength,
    );
    at += 4;
  } while (at < 4 * count);
}

export function appendEntries(count: u32, ends: usize, tail: usize, indices: usize, data: usize, offsets: usize): void {
  const tailBytes = v128.load(tail);
  const tailLength = load<u32>(tail, 16);
  let at: usize = 0;
  do {
    const entry = offsets + 4 * load<u32>(indices + at);
    const start = load<u32>(entry);
    finish(ends + at, copy(load<usize>(ends + at), data + start, load<u32>(entry, 4) - start), tailBytes, tailLength);
    at += 4;
  } while (at < 4 * count);
}

/** Appends bytes as upper-case hexadecimal. */
export function appendHex(count: u32, ends: usize, tail: usize, data: usize, offsets: usize): void {
  const tailBytes = v128.load(tail);
  const tailLength = load<u32>(tail, 16);
  const digits = i64x2(0x37363534_33323130, 0x46454443_42413938);
  let at: usize = 0;
  do {
    const start = load<u32>(offsets + at);
    const length = load<u32>(offsets + at, 4) - start;
    const out = load<usize>(ends + at);
    let done: u32 = 0;
    do {
      const bytes = v128.load8x8_u(data + start + done);
      const halves = v128.and(v128.or(i16x8.shr_u(bytes, 4), i16x8.shl(bytes, 8)), i8x16.splat(15));
      v128.store(out + 2 * done, i8x16.swizzle(digits, halves));
      done += 8;
    } while (done < length);
    finish(ends + at, out + 2 * length, tailBytes, tailLength);
    at += 4;
  } while (at < 4 * count);
}
