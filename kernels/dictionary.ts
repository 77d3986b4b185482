// Gives each distinct cell an id. `table` has 2^bits slots, each holding 0 or an id plus 1, and the caller keeps it at
// most half full. `entries` holds the cells by id. Each kernel returns the new count of entries.

import { copy } from './bytes';

const SPREAD: u64 = 0x9e3779b9_7f4a7c15;

export function internWords(
  count: u32,
  words: usize,
  table: usize,
  bits: u32,
  entries: usize,
  known: u32,
  ids: usize,
): u32 {
  let size = known;
  for (let i: u32 = 0; i < count; i++) {
    const word = load<u64>(words + 8 * i);
    let slot = u32(((word ^ (word >> 32)) * SPREAD) >> (64 - bits));
    let id = load<u32>(table + 4 * slot);
    while (id !== 0 && load<u64>(entries + 8 * id - 8) !== word) {
      slot = (slot + 1) & ((1 << bits) - 1);
      id = load<u32>(table + 4 * slot);
    }
    if (id === 0) {
      store<u64>(entries + 8 * size, word);
      id = ++size;
      store<u32>(table + 4 * slot, id);
    }
    store<u32>(ids + 4 * i, id - 1);
  }
  return size;
}

/** This is 16 bytes of ones and then 16 of zeros. A load at the right offset gives a mask for any length. */
const KEEP = memory.data<i64>([-1, -1, 0, 0]);

/** Loads the next 16 bytes of a span, with zeros after its end. */
function nextBytes(at: usize, remaining: u32): v128 {
  return v128.and(v128.load(at), v128.load(KEEP + 16 - min<u32>(remaining, 16)));
}

function hashOf(from: usize, length: u32): u64 {
  let hash = u64(length);
  let done: u32 = 0;
  do {
    const bytes = nextBytes(from + done, length - done);
    hash = rotl<u64>((hash ^ i64x2.extract_lane(bytes, 0)) * SPREAD, 31) ^ i64x2.extract_lane(bytes, 1);
    hash = (hash ^ (hash >> 32)) * SPREAD;
    done += 16;
  } while (done < length);
  return hash;
}

function holds(entry: usize, from: usize, length: u32): bool {
  if (load<u32>(entry, 4) !== length) return false;
  const own = load<usize>(entry);
  let done: u32 = 0;
  do {
    if (v128.any_true(v128.xor(nextBytes(own + done, length - done), nextBytes(from + done, length - done))))
      return false;
    done += 16;
  } while (done < length);
  return true;
}

/** The bytes of new entries are copied to `room`, end to end. With a `room` of 0 they are left where they are. */
export function internSpans(
  count: u32,
  spans: usize,
  table: usize,
  bits: u32,
  entries: usize,
  known: u32,
  ids: usize,
  room: usize,
): u32 {
  let size = known;
  let free = room;
  for (let i: u32 = 0; i < count; i++) {
    const from = load<usize>(spans + 8 * i);
    const length = load<u32>(spans + 8 * i, 4);
    let slot = u32(hashOf(from, length) >> (64 - bits));
    let id = load<u32>(table + 4 * slot);
    while (id !== 0 && !holds(entries + 8 * id - 8, from, length)) {
      slot = (slot + 1) & ((1 << bits) - 1);
      id = load<u32>(table + 4 * slot);
    }
    if (id === 0) {
      store<u64>(entries + 8 * size, u64(room === 0 ? from : free) | (u64(length) << 32));
      if (room !== 0) free = copy(free, from, length);
      id = ++size;
      store<u32>(table + 4 * slot, id);
    }
    store<u32>(ids + 4 * i, id - 1);
  }
  return size;
}

/**
 * Works like `internWords` for words from `lowest` on, with a 16-bit slot in `table` for each of `slots` words. It
 * gives -1 if a word lies outside. With `expectsNew` it does not branch on whether a word has been seen.
 */
export function internInRange(
  count: u32,
  words: usize,
  table: usize,
  lowest: f64,
  slots: u32,
  entries: usize,
  known: u32,
  ids: usize,
  expectsNew: bool,
): i32 {
  const first = u64(i64(lowest));
  const knownMask = expectsNew ? 0 : u32.MAX_VALUE;
  let size = known;
  for (let at: usize = 0; at < 4 * count; at += 4) {
    const place = load<u64>(words + 2 * at) - first;
    if (place >= u64(slots)) return -1;
    let id = u32(load<u16>(table + 2 * usize(place)));
    if ((id & knownMask) === 0) {
      store<u64>(entries + 8 * size, first + place);
      size += u32(id === 0);
      id = select<u32>(id, size, id !== 0);
      store<u16>(table + 2 * usize(place), id);
    }
    store<u32>(ids + at, id - 1);
  }
  return size;
}

/** Replaces each id by the index at which it first occurs. New ids come in order. `firsts` has room for one each. */
export function firstWithEachId(count: u32, ids: usize, firsts: usize): void {
  let size: u32 = 0;
  for (let i: u32 = 0; i < count; i++) {
    const id = load<u32>(ids + 4 * i);
    if (id === size) store<u32>(firsts + 4 * size++, i);
    store<u32>(ids + 4 * i, load<u32>(firsts + 4 * id));
  }
}

/** Looks each 32-bit index up in an array of 32-bit numbers, and gives the results as words. */
export function lookUpWords(count: u32, indices: usize, numbers: usize, words: usize): void {
  for (let at: usize = 0; at < 4 * count; at += 4)
    store<u64>(words + 2 * at, load<u32>(numbers + 4 * load<u32>(indices + at)));
}
