// Permutes row numbers by a key. Every constant and step here decides users' values.

/** These are the constants of MurmurHash3's finaliser, and the golden ratio. */
const FIRST_FACTOR: u32 = 0x85ebca6b;
const SECOND_FACTOR: u32 = 0xc2b2ae35;
const KEY_STEP: u32 = 0x9e3779b9;

function scramble(digits: v128, keyA: u32, keyB: u32): v128 {
  const first = i32x4.mul(v128.xor(digits, i32x4.splat(keyA)), i32x4.splat(FIRST_FACTOR));
  const folded = i32x4.add(v128.xor(first, i32x4.shr_u(first, 15)), i32x4.splat(keyB));
  return i32x4.mul(folded, i32x4.splat(SECOND_FACTOR));
}

/** Adds to each digit of `target` a hash of its partner, modulo `base`, where 0 stands for 2^32. */
function addHashes(size: u32, partners: usize, target: usize, base: u32, keyA: u32, keyB: u32): void {
  const bases = i32x4.splat(base);
  let at: usize = 0;
  do {
    const hashes = scramble(v128.load(partners + at), keyA, keyB);
    const front = i64x2.extmul_low_i32x4_u(hashes, bases);
    const back = i64x2.extmul_high_i32x4_u(hashes, bases);
    const added = base === 0 ? hashes : v128.shuffle<u32>(front, back, 1, 3, 5, 7);
    const digits = v128.load(target + at);
    // The comparison comes before the addition, since the sum may not fit in 32 bits.
    const wraps = i32x4.ge_u(digits, i32x4.sub(bases, added));
    v128.store(target + at, i32x4.sub(i32x4.add(digits, added), v128.and(wraps, bases)));
    at += 16;
  } while (at < size);
}

const AT_ONCE: u32 = 256;

/**
 * Runs a Feistel network on a pair of digits. The low one's base is a power of two and the high one's is just large
 * enough, so the domain barely exceeds `last`. It maps `count` values, at most `AT_ONCE`, in place.
 */
function shuffleDigits(count: u32, values: usize, last: u64, keyA: u32, keyB: u32): void {
  const highs = memory.data(4 * i32(AT_ONCE), 16);
  const lows = memory.data(4 * i32(AT_ONCE), 16);
  const lowBits = u32(64 - clz(last)) >> 1;
  const lowMask = i64x2.splat((i64(1) << lowBits) - 1);
  for (let at: usize = 0; at < 4 * count; at += 16) {
    const front = v128.load(values + 2 * at);
    const back = v128.load(values + 2 * at, 16);
    v128.store(highs + at, v128.shuffle<u32>(i64x2.shr_u(front, lowBits), i64x2.shr_u(back, lowBits), 0, 2, 4, 6));
    v128.store(lows + at, v128.shuffle<u32>(v128.and(front, lowMask), v128.and(back, lowMask), 0, 2, 4, 6));
  }
  // Short digits carry few bits into each round, so they need more rounds.
  for (let round: u32 = lowBits < 6 ? 8 : lowBits < 10 ? 3 : 2; round > 0; round--) {
    const key = keyA + 2 * round * KEY_STEP;
    addHashes(4 * count, lows, highs, u32(last >> lowBits) + 1, key, keyB);
    addHashes(4 * count, highs, lows, u32(u64(1) << lowBits), key + KEY_STEP, keyB);
  }
  for (let at: usize = 0; at < 4 * count; at += 8)
    v128.store(values + 2 * at, v128.or(i64x2.shl(v128.load32x2_u(highs + at), lowBits), v128.load32x2_u(lows + at)));
}

/** Stores `min` plus each row's image among the numbers from 0 to `last`. A row past `last` wraps around. */
export function permuteRows(count: u32, numbers: usize, keyA: u32, keyB: u32, last: u64, min: i64, out: usize): void {
  const stray = memory.data(32, 16);
  let at: usize = 0;
  do {
    const row = u64(i64(load<f64>(numbers + at)));
    store<u64>(out + at, row > last ? row % (last + 1) : row);
    at += 8;
  } while (at < 8 * count);
  for (let done: u32 = 0; done < count; done += AT_ONCE)
    shuffleDigits(count - done < AT_ONCE ? count - done : AT_ONCE, out + 8 * done, last, keyA, keyB);
  at = 0;
  do {
    let image = load<u64>(out + at);
    // An image past `last` is mapped again until it is not, which keeps the map one to one.
    for (; image > last; image = load<u64>(stray)) {
      store<u64>(stray, image);
      shuffleDigits(1, stray, last, keyA, keyB);
    }
    store<i64>(out + at, min + image);
    at += 8;
  } while (at < 8 * count);
}

/** Divides each unsigned 64-bit value by `radix` in place, and stores the remainders as words. */
export function takeDigits(count: u32, values: usize, radix: u32, out: usize): void {
  let at: usize = 0;
  do {
    const value = load<u64>(values + 2 * at);
    const rest = value / u64(radix);
    store<u64>(values + 2 * at, rest);
    store<u32>(out + at, u32(value - rest * u64(radix)));
    at += 4;
  } while (at < 4 * count);
}

/** Any five digits of a radix up to 64 are below 2^30, where a multiplication can take the place of a division. */
const DIGITS_AT_ONCE: u32 = 5;

/**
 * Writes the lowest `digits` digits of each unsigned 64-bit value, the lowest first, as the bytes that `characters` has
 * for them. Rows are `stride` bytes apart. The values are used up.
 */
export function spellDigits(
  count: u32,
  values: usize,
  radix: u32,
  digits: u32,
  characters: usize,
  stride: u32,
  out: usize,
): void {
  const base = u64(radix);
  const group = base * base * base * base * base;
  const inverse = ((u64(1) << 36) + base - 1) / base;
  for (let done: u32 = 0; done < digits; done += DIGITS_AT_ONCE) {
    const end = min(done + DIGITS_AT_ONCE, digits);
    for (let i: u32 = 0; i < count; i++) {
      const value = load<u64>(values + 8 * i);
      const upper = value / group;
      store<u64>(values + 8 * i, upper);
      let lower = value - upper * group;
      for (let place = done; place < end; place++) {
        const rest = (lower * inverse) >> 36;
        store<u8>(out + i * stride + place, load<u8>(characters + u32(lower - rest * base)));
        lower = rest;
      }
    }
  }
}
