// MD5, from RFC 1321.

/** floor(2^32 * abs(sin(i + 1))), and where in a block step `i` reads. */
const SINES = memory.data(64 * 4, 4);
const READS = memory.data(64);
for (let i = 0; i < 64; i++) {
  store<u32>(SINES + 4 * i, u32(abs(Math.sin(f64(i + 1))) * 4294967296.0));
  store<u8>(READS + i, 4 * ((i < 16 ? i : i < 32 ? 5 * i + 1 : i < 48 ? 3 * i + 5 : 7 * i) % 16));
}

function step(a: u32, b: u32, mixed: u32, block: usize, i: usize, shift: u32): u32 {
  return b + rotl(a + load<u32>(block + load<u8>(READS + i)) + load<u32>(SINES + 4 * i) + mixed, shift);
}

/** Writes the 16-byte digest of `message`, which it pads in place with up to 72 bytes. */
export function md5(message: usize, length: u32, out: usize): void {
  const end = message + ((length + 72) & ~63);
  for (let at = message + length; at < end; at += 16) v128.store(at, i32x4.splat(0));
  store<u8>(message + length, 0x80);
  store<u64>(end - 8, u64(length) * 8);

  v128.store(out, i32x4(0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476));
  for (let block = message; block < end; block += 64) {
    let a = load<u32>(out);
    let b = load<u32>(out, 4);
    let c = load<u32>(out, 8);
    let d = load<u32>(out, 12);
    let i: usize = 0;
    for (; i < 16; i += 4) {
      a = step(a, b, d ^ (b & (c ^ d)), block, i, 7);
      d = step(d, a, c ^ (a & (b ^ c)), block, i + 1, 12);
      c = step(c, d, b ^ (d & (a ^ b)), block, i + 2, 17);
      b = step(b, c, a ^ (c & (d ^ a)), block, i + 3, 22);
    }
    for (; i < 32; i += 4) {
      a = step(a, b, (b & d) | (c & ~d), block, i, 5);
      d = step(d, a, (a & c) | (b & ~c), block, i + 1, 9);
      c = step(c, d, (d & b) | (a & ~b), block, i + 2, 14);
      b = step(b, c, (c & a) | (d & ~a), block, i + 3, 20);
    }
    for (; i < 48; i += 4) {
      a = step(a, b, b ^ (c ^ d), block, i, 4);
      d = step(d, a, a ^ (b ^ c), block, i + 1, 11);
      c = step(c, d, d ^ (a ^ b), block, i + 2, 16);
      b = step(b, c, c ^ (d ^ a), block, i + 3, 23);
    }
    for (; i < 64; i += 4) {
      a = step(a, b, c ^ (b | ~d), block, i, 6);
      d = step(d, a, b ^ (a | ~c), block, i + 1, 10);
      c = step(c, d, a ^ (d | ~b), block, i + 2, 15);
      b = step(b, c, d ^ (c | ~a), block, i + 3, 21);
    }
    v128.store(out, i32x4.add(v128.load(out), i32x4(a, b, c, d)));
  }
}
