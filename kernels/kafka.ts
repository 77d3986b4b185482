// Writes the records of Kafka's batches (message format 2) from columns of bytes.

import { copy } from './bytes';
import { writeVarint, zigzag } from './varint';

/** A slot describes a partition's open batch: address, capacity, bytes used, records, and first and latest time. */
const SLOT_BYTES: u32 = 32;
/** This is enough for a record's length, attributes, time, offset, and the lengths of its key and value. */
const MAX_FRAMING_BYTES: u32 = 31;

const MURMUR_FACTOR: u32 = 0x5bd1e995;

/** Computes MurmurHash2 with the seed of Kafka's Java client. */
function murmur2(data: usize, length: u32): u32 {
  let hash: u32 = 0x9747b28c ^ length;
  const tail = data + (length & ~3);
  for (let at = data; at < tail; at += 4) {
    const word = load<u32>(at) * MURMUR_FACTOR;
    hash = (hash * MURMUR_FACTOR) ^ ((word ^ (word >> 24)) * MURMUR_FACTOR);
  }
  if (length & 3) hash = (hash ^ (load<u32>(tail) & (u32.MAX_VALUE >> (32 - 8 * (length & 3))))) * MURMUR_FACTOR;
  hash = (hash ^ (hash >> 13)) * MURMUR_FACTOR;
  return hash ^ (hash >> 15);
}

/** A column is the addresses of its data and its offsets. */
function bytesAt(column: usize, row: u32): usize {
  return load<usize>(column) + load<u32>(load<usize>(column, 4) + 4 * row);
}

function lengthAt(column: usize, row: u32): u32 {
  const offsets = load<usize>(column, 4) + 4 * row;
  return load<u32>(offsets, 4) - load<u32>(offsets);
}

function varintBytes(value: u64): u32 {
  return u32(70 - clz(value | 1)) / 7;
}

/** Stores the partition of each row's key, or `keyless` for a row that has none. */
export function chooseKafkaPartitions(
  count: u32,
  keys: usize,
  hasKey: usize,
  partitions: u32,
  keyless: u32,
  out: usize,
): void {
  for (let row: u32 = 0; row < count; row++) {
    const isKeyed = load<u8>(hasKey + row) !== 0;
    store<u32>(
      out + 4 * row,
      isKeyed ? (murmur2(bytesAt(keys, row), lengthAt(keys, row)) & 0x7fffffff) % partitions : keyless,
    );
  }
}

/**
 * Appends rows to the batches that `chosen` names. `columns` has the keys, the values, and the headers after their
 * count. Gives the first row that found no room, or `count`.
 */
export function appendKafkaRecords(
  from: u32,
  count: u32,
  columns: usize,
  hasKey: usize,
  times: usize,
  chosen: usize,
  slots: usize,
): u32 {
  for (let row = from; row < count; row++) {
    const slot = slots + SLOT_BYTES * load<u32>(chosen + 4 * row);
    const keyBytes = lengthAt(columns, row);
    const valueBytes = lengthAt(columns + 8, row);
    const headerBytes = lengthAt(columns + 16, row);
    const content = keyBytes + valueBytes + headerBytes;
    const used = load<u32>(slot, 8);
    if (used + content + MAX_FRAMING_BYTES > load<u32>(slot, 4)) return row;

    const records = load<u32>(slot, 12);
    const time = load<i64>(times + 8 * row);
    if (records === 0) store<i64>(slot, time, 16);
    if (records === 0 || time > load<i64>(slot, 24)) store<i64>(slot, time, 24);
    const timeDelta = zigzag(time - load<i64>(slot, 16));
    const offsetDelta = u64(records) << 1;
    const keyLength: u64 = load<u8>(hasKey + row) ? u64(keyBytes) << 1 : 1;
    const valueLength = u64(valueBytes) << 1;
    const framing =
      1 + varintBytes(timeDelta) + varintBytes(offsetDelta) + varintBytes(keyLength) + varintBytes(valueLength);

    let at = writeVarint(load<usize>(slot) + used, u64(framing + content) << 1);
    store<u8>(at++, 0);
    at = writeVarint(writeVarint(writeVarint(at, timeDelta), offsetDelta), keyLength);
    at = writeVarint(copy(at, bytesAt(columns, row), keyBytes), valueLength);
    at = copy(copy(at, bytesAt(columns + 8, row), valueBytes), bytesAt(columns + 16, row), headerBytes);
    store<u32>(slot, at - load<usize>(slot), 8);
    store<u32>(slot, records + 1, 12);
  }
  return count;
}
