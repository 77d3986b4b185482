// Appends Avro's numbers to each row's slot, as the kernels of columns.ts append text.

import { finish } from './slots';
import { writeVarint, zigzag } from './varint';

/** `width` is that of the column's values: 4 or 8 bytes. */
export function appendVarints(count: u32, ends: usize, tail: usize, values: usize, width: u32): void {
  const tailBytes = v128.load(tail);
  const tailLength = load<u32>(tail, 16);
  let i: u32 = 0;
  do {
    const value = width === 4 ? i64(load<i32>(values + 4 * i)) : load<i64>(values + 8 * i);
    finish(ends + 4 * i, writeVarint(load<usize>(ends + 4 * i), zigzag(value)), tailBytes, tailLength);
  } while (++i < count);
}

/** Appends values of 1, 4 or 8 bytes unchanged. */
export function appendRaw(count: u32, ends: usize, tail: usize, values: usize, width: u32): void {
  const tailBytes = v128.load(tail);
  const tailLength = load<u32>(tail, 16);
  let i: u32 = 0;
  do {
    const at = load<usize>(ends + 4 * i);
    store<u64>(at, load<u64>(values + width * i));
    finish(ends + 4 * i, at + width, tailBytes, tailLength);
  } while (++i < count);
}
