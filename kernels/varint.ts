export function zigzag(value: i64): u64 {
  return u64((value << 1) ^ (value >> 63));
}

/** Writes seven bits to a byte, lowest first. It may overwrite the next three bytes. */
export function writeVarint(start: usize, value: u64): usize {
  if (value < 1 << 28) {
    // The usual case avoids a loop, whose end the processor could not predict.
    const low = u32(value);
    const spread = (low & 0x7f) | ((low & 0x3f80) << 1) | ((low & 0x1f_c000) << 2) | ((low & 0xfe0_0000) << 3);
    const spareBits = clz(spread | 1) & 24;
    store<u32>(start, spread | (0x80_8080 >> spareBits));
    return start + 4 - (spareBits >> 3);
  }
  let at = start;
  let rest = value;
  for (; rest > 0x7f; rest >>= 7) store<u8>(at++, rest | 0x80);
  store<u8>(at, rest);
  return at + 1;
}

/** Writes `count` signed 64-bit words as zigzag varints. */
export function writeVarints(count: u32, words: usize, out: usize): usize {
  let at = out;
  for (let i: u32 = 0; i < count; i++) at = writeVarint(at, zigzag(load<i64>(words + 8 * i)));
  return at;
}
