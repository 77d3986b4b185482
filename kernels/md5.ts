// Computes MD5 (RFC 1321) of four messages at once. Each step waits for the last, so one message leaves a core idle.

/** For each step `i`, these hold floor(2^32 * abs(sin(i + 1))), and where in a block the step reads. */
const SINES = memory.data(64 * 4, 4);
const READS = memory.data(64);
for (let i = 0; i < 64; i++) {
  store<u32>(SINES + 4 * i, u32(abs(Math.sin(f64(i + 1))) * 4294967296.0));
  store<u8>(READS + i, 16 * ((i < 16 ? i : i < 32 ? 5 * i + 1 : i < 48 ? 3 * i + 5 : 7 * i) % 16));
}

/** This holds the current block of all four messages, as one vector for each of its 16 words. */
const WORDS = memory.data(256, 16);

function step(a: v128, b: v128, mixed: v128, i: usize, shift: i32): v128 {
  const input = i32x4.add(v128.load(WORDS + load<u8>(READS + i)), v128.load32_splat(SINES + 4 * i));
  const sum = i32x4.add(i32x4.add(a, input), mixed);
  return i32x4.add(b, v128.or(i32x4.shl(sum, shift), i32x4.shr_u(sum, 32 - shift)));
}

function parity(x: v128, y: v128, z: v128): v128 {
  return v128.xor(x, v128.xor(y, z));
}

function lastMix(x: v128, y: v128, z: v128): v128 {
  return v128.xor(y, v128.or(x, v128.not(z)));
}

/** Stores the first lanes of the four vectors, then the second lanes, and so on. */
function storeTransposed(out: usize, a: v128, b: v128, c: v128, d: v128): void {
  const frontAB = v128.shuffle<u32>(a, b, 0, 4, 1, 5);
  const frontCD = v128.shuffle<u32>(c, d, 0, 4, 1, 5);
  const backAB = v128.shuffle<u32>(a, b, 2, 6, 3, 7);
  const backCD = v128.shuffle<u32>(c, d, 2, 6, 3, 7);
  v128.store(out, v128.shuffle<u64>(frontAB, frontCD, 0, 2));
  v128.store(out, v128.shuffle<u64>(frontAB, frontCD, 1, 3), 16);
  v128.store(out, v128.shuffle<u64>(backAB, backCD, 0, 2), 32);
  v128.store(out, v128.shuffle<u64>(backAB, backCD, 1, 3), 48);
}

/** Returns the length of a message once it is padded, which is at most 72 bytes more. */
export function paddedLength(length: u32): u32 {
  return (length + 72) & ~63;
}

/** Pads one to four messages of one length in place, `paddedLength` apart. It writes four 16-byte digests. */
export function md5(count: u32, messages: usize, length: u32, out: usize): void {
  const size = paddedLength(length);
  for (let message = messages; message < messages + count * size; message += size) {
    for (let at = length; at < size - 8; at += 8) store<u64>(message + at, 0);
    store<u8>(message + length, 0x80);
    store<u64>(message + size - 8, u64(length) * 8);
  }
  const second = min<u32>(1, count - 1) * size;
  const third = min<u32>(2, count - 1) * size;
  const fourth = (count - 1) * size;
  let a = i32x4.splat(0x67452301);
  let b = i32x4.splat(0xefcdab89);
  let c = i32x4.splat(0x98badcfe);
  let d = i32x4.splat(0x10325476);
  for (let block = messages; block < messages + size; block += 64) {
    for (let at = block; at < block + 64; at += 16) {
      const to = WORDS + 4 * (at - block);
      storeTransposed(to, v128.load(at), v128.load(at + second), v128.load(at + third), v128.load(at + fourth));
    }
    const startA = a;
    const startB = b;
    const startC = c;
    const startD = d;
    let i: usize = 0;
    for (; i < 16; i += 4) {
      a = step(a, b, v128.bitselect(c, d, b), i, 7);
      d = step(d, a, v128.bitselect(b, c, a), i + 1, 12);
      c = step(c, d, v128.bitselect(a, b, d), i + 2, 17);
      b = step(b, c, v128.bitselect(d, a, c), i + 3, 22);
    }
    for (; i < 32; i += 4) {
      a = step(a, b, v128.bitselect(b, c, d), i, 5);
      d = step(d, a, v128.bitselect(a, b, c), i + 1, 9);
      c = step(c, d, v128.bitselect(d, a, b), i + 2, 14);
      b = step(b, c, v128.bitselect(c, d, a), i + 3, 20);
    }
    for (; i < 48; i += 4) {
      a = step(a, b, parity(b, c, d), i, 4);
      d = step(d, a, parity(a, b, c), i + 1, 11);
      c = step(c, d, parity(d, a, b), i + 2, 16);
      b = step(b, c, parity(c, d, a), i + 3, 23);
    }
    for (; i < 64; i += 4) {
      a = step(a, b, lastMix(b, c, d), i, 6);
      d = step(d, a, lastMix(a, b, c), i + 1, 10);
      c = step(c, d, lastMix(d, a, b), i + 2, 15);
      b = step(b, c, lastMix(c, d, a), i + 3, 21);
    }
    a = i32x4.add(a, startA);
    b = i32x4.add(b, startB);
    c = i32x4.add(c, startC);
    d = i32x4.add(d, startD);
  }
  storeTransposed(out, a, b, c, d);
}
