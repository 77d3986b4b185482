// MD5 from RFC 1321. node:crypto would cost a call and two objects for each value.

/** floor(2^32 * abs(sin(i + 1))). No product is near enough to a whole number for Math.sin's last bit to count. */
const SINES = Int32Array.from({ length: 64 }, (_, i) => Math.floor(Math.abs(Math.sin(i + 1)) * 0x1_0000_0000));

/** The room that `md5` needs after a message, for its padding. */
export const MD5_PADDING_BYTES = 72;

function step(a: number, b: number, mixed: number, input: number, shift: number): number {
  const sum = (a + mixed + input) | 0;
  return (b + ((sum << shift) | (sum >>> (32 - shift)))) | 0;
}

/** Writes the 16-byte digest of the first `length` bytes of `message`, which it pads in place. */
export function md5(message: DataView, length: number, out: DataView, at: number): void {
  const end = (length + MD5_PADDING_BYTES) & ~63;
  for (let i = length; i < end - 8; i += 4) message.setInt32(i, 0, true);
  message.setUint8(length, 0x80);
  message.setInt32(end - 8, length << 3, true);
  message.setInt32(end - 4, length >>> 29, true);

  let stateA = 0x67452301;
  let stateB = 0xefcdab89 | 0;
  let stateC = 0x98badcfe | 0;
  let stateD = 0x10325476;
  for (let block = 0; block < end; block += 64) {
    let a = stateA;
    let b = stateB;
    let c = stateC;
    let d = stateD;
    for (let i = 0; i < 64; i++) {
      let mixed: number;
      if (i < 16) mixed = d ^ (b & (c ^ d));
      else if (i < 32) mixed = c ^ (d & (b ^ c));
      else if (i < 48) mixed = b ^ c ^ d;
      else mixed = c ^ (b | ~d);
      const next = step(a, b, mixed, (message.getInt32(block + WORD_OFFSETS[i], true) + SINES[i]) | 0, SHIFTS[i]);
      a = d;
      d = c;
      c = b;
      b = next;
    }
    stateA = (stateA + a) | 0;
    stateB = (stateB + b) | 0;
    stateC = (stateC + c) | 0;
    stateD = (stateD + d) | 0;
  }
  out.setInt32(at, stateA, true);
  out.setInt32(at + 4, stateB, true);
  out.setInt32(at + 8, stateC, true);
  out.setInt32(at + 12, stateD, true);
}

const ROUND_SHIFTS = [7, 12, 17, 22, 5, 9, 14, 20, 4, 11, 16, 23, 6, 10, 15, 21];
const SHIFTS = Uint8Array.from({ length: 64 }, (_, i) => ROUND_SHIFTS[4 * (i >> 4) + (i % 4)]);
const WORD_OFFSETS = Uint8Array.from({ length: 64 }, (_, i) => 4 * ([i, 5 * i + 1, 3 * i + 5, 7 * i][i >> 4] % 16));
