// Each appends a column's text to every row's slot, followed by a tail: a literal of up to 16 bytes, such as a
// comma, that would otherwise cost a pass of its own. `tail` is the address of its bytes, with its length at 16.

import { copy } from './bytes';
import { writeIsoDate, writeIsoSeconds } from './calendar';
import { writeDecimal, writeInteger, writeShort } from './digits';
import { writeFloat32 } from './float';

function finish(end: usize, at: usize, tail: usize): void {
  v128.store(at, v128.load(tail));
  store<usize>(end, at + load<u32>(tail, 16));
}

export function appendLiteral(count: u32, ends: usize, tail: usize, text: usize, length: u32): void {
  for (let end = ends; end < ends + 4 * count; end += 4) finish(end, copy(load<usize>(end), text, length), tail);
}

export function appendBooleans(count: u32, ends: usize, tail: usize, values: usize): void {
  for (let i: u32 = 0; i < count; i++) {
    const at = load<usize>(ends + 4 * i);
    const value = load<u8>(values + i);
    // "false", and what turns it into "true".
    store<u64>(at, 0x65_736c_6166 ^ (u64(value) * (0x65_736c_6166 ^ 0x6575_7274)));
    finish(ends + 4 * i, at + 5 - value, tail);
  }
}

export function appendInt32s(count: u32, ends: usize, tail: usize, values: usize): void {
  for (let at: usize = 0; at < 4 * count; at += 4)
    finish(ends + at, writeInteger(load<usize>(ends + at), load<i32>(values + at)), tail);
}

export function appendInt64s(count: u32, ends: usize, tail: usize, values: usize): void {
  for (let at: usize = 0; at < 4 * count; at += 4)
    finish(ends + at, writeInteger(load<usize>(ends + at), load<i64>(values + 2 * at)), tail);
}

export function appendDecimals(count: u32, ends: usize, tail: usize, values: usize, scale: u32): void {
  for (let at: usize = 0; at < 4 * count; at += 4)
    finish(ends + at, writeDecimal(load<usize>(ends + at), load<i64>(values + 2 * at), scale), tail);
}

export function appendFloats(count: u32, ends: usize, tail: usize, values: usize): void {
  for (let at: usize = 0; at < 4 * count; at += 4)
    finish(ends + at, writeFloat32(load<usize>(ends + at), load<f32>(values + at)), tail);
}

export function appendDates(count: u32, ends: usize, tail: usize, values: usize): void {
  for (let at: usize = 0; at < 4 * count; at += 4)
    finish(ends + at, writeIsoDate(load<usize>(ends + at), load<i32>(values + at)), tail);
}

export function appendIsoSeconds(count: u32, ends: usize, tail: usize, values: usize): void {
  for (let at: usize = 0; at < 4 * count; at += 4)
    finish(ends + at, writeIsoSeconds(load<usize>(ends + at), f64(load<i64>(values + 2 * at))), tail);
}

export function appendDottedQuads(count: u32, ends: usize, tail: usize, values: usize): void {
  for (let at: usize = 0; at < 4 * count; at += 4) {
    let end = load<usize>(ends + at);
    for (let part: usize = 0; part < 4; part++) {
      end = writeShort(end, load<u8>(values + at + part)) + 1;
      store<u8>(end - 1, 0x2e);
    }
    finish(ends + at, end - 1, tail);
  }
}

export function appendBytes(count: u32, ends: usize, tail: usize, data: usize, offsets: usize): void {
  for (let at: usize = 0; at < 4 * count; at += 4) {
    const start = load<u32>(offsets + at);
    finish(ends + at, copy(load<usize>(ends + at), data + start, load<u32>(offsets + at, 4) - start), tail);
  }
}

export function appendEntries(count: u32, ends: usize, tail: usize, indices: usize, data: usize, offsets: usize): void {
  for (let at: usize = 0; at < 4 * count; at += 4) {
    const entry = offsets + 4 * load<u32>(indices + at);
    const start = load<u32>(entry);
    finish(ends + at, copy(load<usize>(ends + at), data + start, load<u32>(entry, 4) - start), tail);
  }
}

/** Upper case. */
export function appendHex(count: u32, ends: usize, tail: usize, data: usize, offsets: usize): void {
  const digits = i64x2(0x37363534_33323130, 0x46454443_42413938);
  for (let at: usize = 0; at < 4 * count; at += 4) {
    const start = load<u32>(offsets + at);
    const length = load<u32>(offsets + at, 4) - start;
    const out = load<usize>(ends + at);
    for (let done: u32 = 0; done < length; done += 8) {
      const bytes = v128.load8x8_u(data + start + done);
      const halves = v128.and(v128.or(i16x8.shr_u(bytes, 4), i16x8.shl(bytes, 8)), i8x16.splat(15));
      v128.store(out + 2 * done, i8x16.swizzle(digits, halves));
    }
    finish(ends + at, out + 2 * length, tail);
  }
}
