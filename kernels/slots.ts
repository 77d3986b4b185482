// Rows are built side by side, each in a slot of its own. `ends` holds the address at which each row ends so far.

import { copy } from './bytes';

/** Ends a piece with its tail. The caller loads the tail before its loop, since the compiler never hoists a load. */
export function finish(end: usize, at: usize, tail: v128, tailLength: u32): void {
  v128.store(at, tail);
  store<usize>(end, at + tailLength);
}

/** Adds `growth` times the length of each row's value to its size. */
export function measureValues(count: u32, sizes: usize, offsets: usize, growth: u32): void {
  let at: usize = 0;
  do {
    const lengths = i32x4.sub(v128.load(offsets + at, 4), v128.load(offsets + at));
    v128.store(sizes + at, i32x4.add(v128.load(sizes + at), i32x4.mul(lengths, i32x4.splat(growth))));
    at += 16;
  } while (at < 4 * count);
}

export function sumSizes(count: u32, sizes: usize): f64 {
  let total: u64 = 0;
  let at: usize = 0;
  do {
    total += load<u32>(sizes + at);
    at += 4;
  } while (at < 4 * count);
  return f64(total);
}

/** Lays the slots out from `base`, each `fixedBytes` more than its size. */
export function placeSlots(count: u32, sizes: usize, fixedBytes: u32, base: usize, ends: usize): void {
  let next = base;
  let at: usize = 0;
  do {
    store<usize>(ends + at, next);
    next += fixedBytes + load<u32>(sizes + at);
    at += 4;
  } while (at < 4 * count);
}

/** Moves the rows together, and records their offsets from `base`. */
export function closeGaps(count: u32, sizes: usize, fixedBytes: u32, base: usize, ends: usize, offsets: usize): void {
  let slot = base;
  let end = base;
  let at: usize = 0;
  do {
    end = copy(end, slot, u32(load<usize>(ends + at) - slot));
    slot += fixedBytes + load<u32>(sizes + at);
    store<u32>(offsets + at, u32(end - base), 4);
    at += 4;
  } while (at < 4 * count);
}

/** Leaves the rows in their slots, and records each as a span: its address, and then its length. */
export function spansOfSlots(count: u32, sizes: usize, fixedBytes: u32, base: usize, ends: usize, spans: usize): void {
  let slot = base;
  for (let at: usize = 0; at < 4 * count; at += 4) {
    store<u64>(spans + 2 * at, u64(slot) | (u64(load<usize>(ends + at) - slot) << 32));
    slot += fixedBytes + load<u32>(sizes + at);
  }
}

/** Stores the offsets of values that all have one length. */
export function evenOffsets(count: u32, length: u32, offsets: usize): void {
  for (let i: u32 = 0; i <= count; i++) store<u32>(offsets + 4 * i, i * length);
}
