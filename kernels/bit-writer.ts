// Writes bits from the lowest of each byte up, as DEFLATE and Zstandard both do. It may write 8 bytes past its end.
// A hot loop copies the three variables into locals, and hands them back with `resumeBits`.

/** The address of the first byte that is not yet complete. */
export let bitsAt: usize = 0;
/** The bits of that byte so far, and their number. */
export let pendingBits: u64 = 0;
export let pendingCount: u64 = 0;

export function resumeBits(at: usize, bits: u64, count: u64): void {
  bitsAt = at;
  pendingBits = bits;
  pendingCount = count;
}

/** `value` must fit in `count` bits, which are at most 56. */
export function putBits(value: u64, count: u64): void {
  const bits = pendingBits | (value << pendingCount);
  const total = pendingCount + count;
  store<u64>(bitsAt, bits);
  resumeBits(bitsAt + usize(total >> 3), bits >> (total & 56), total & 7);
}

/** Fills the last byte with zeros, and gives the address after it. */
export function padToByte(): usize {
  putBits(0, (8 - pendingCount) & 7);
  return bitsAt;
}
