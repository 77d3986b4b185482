// Hashes rows and keys into random words. Every constant and step here decides users' values, and
// `shared/generate/random.ts` does the same in plain JavaScript.

export const STEP_A: u32 = 0x9e3779b9;
export const STEP_B: u32 = 0x6a09e667;
/** A rejected draw `d` is tried again as `d + REDRAW`, which no value uses for anything else. */
export const REDRAW: u32 = 1 << 24;

/** `rows` points at three words: the count, and the addresses of the two halves of each row's hash. */
export function rowCount(rows: usize): u32 {
  return load<u32>(rows);
}

export function hashesA(rows: usize): usize {
  return load<usize>(rows, 4);
}

export function hashesB(rows: usize): usize {
  return load<usize>(rows, 8);
}

function xorShift(x: v128, bits: i32): v128 {
  return v128.xor(x, i32x4.shr_u(x, bits));
}

function times(x: v128, factor: u32): v128 {
  return i32x4.mul(x, i32x4.splat(factor));
}

/** Applies MurmurHash3's 32-bit finaliser, offset so that zero does not stay zero. */
function avalanche(x: v128): v128 {
  const first = times(xorShift(i32x4.add(x, i32x4.splat(STEP_A)), 16), 0x85ebca6b);
  return xorShift(times(xorShift(first, 13), 0xc2b2ae35), 16);
}

/** Hashes four row numbers with two Feistel rounds, so that no two row numbers share a hash. */
function hashFour(first: v128, second: v128, outA: usize, outB: usize): void {
  const low = v128.shuffle<u32>(first, second, 0, 2, 4, 6);
  const a = v128.xor(v128.shuffle<u32>(first, second, 1, 3, 5, 7), avalanche(low));
  v128.store(outA, a);
  v128.store(outB, v128.xor(low, avalanche(a)));
}

/** Hashes any 64-bit row numbers, and stores them as doubles. */
export function hashNumbers(rows: usize, lanes: usize, numbers: usize): void {
  const count = rowCount(rows);
  const outA = hashesA(rows);
  const outB = hashesB(rows);
  let at: usize = 0;
  do {
    hashFour(v128.load(lanes + 2 * at), v128.load(lanes + 2 * at, 16), outA + at, outB + at);
    at += 16;
  } while (at < 4 * count);
  at = 0;
  do {
    store<f64>(numbers + at, f64(load<i64>(lanes + at)));
    at += 8;
  } while (at < 8 * count);
}

/** Hashes the row numbers from `firstRow` on, and stores them as doubles. */
export function hashRows(rows: usize, firstRow: f64, numbers: usize): void {
  const size = rowCount(rows) * 4;
  const outA = hashesA(rows);
  const outB = hashesB(rows);
  let first = i64x2.add(i64x2.splat(i64(firstRow)), i64x2(0, 1));
  let doubles = f64x2.add(f64x2.splat(firstRow), f64x2(0, 1));
  let at: usize = 0;
  do {
    const second = i64x2.add(first, i64x2.splat(2));
    hashFour(first, second, outA + at, outB + at);
    v128.store(numbers + 2 * at, doubles);
    v128.store(numbers + 2 * at, f64x2.add(doubles, f64x2.splat(2)), 16);
    first = i64x2.add(first, i64x2.splat(4));
    doubles = f64x2.add(doubles, f64x2.splat(4));
    at += 16;
  } while (at < size);
}

/** Makes four random words from the rows' hashes and the draws' keys. */
export function mix(a: v128, b: v128, keyA: v128, keyB: v128): v128 {
  const first = times(v128.xor(a, keyA), 0x7feb352d);
  const second = times(i32x4.add(xorShift(first, 16), v128.xor(b, keyB)), 0x85ebca6b);
  return xorShift(times(xorShift(second, 15), 0xc2b2ae35), 16);
}

export function word(rows: usize, index: u32, keyA: u32, keyB: u32, draw: u32): u32 {
  let x = (load<u32>(hashesA(rows) + 4 * index) ^ (keyA + draw * STEP_A)) * 0x7feb352d;
  x = ((x ^ (x >> 16)) + (load<u32>(hashesB(rows) + 4 * index) ^ (keyB + draw * STEP_B))) * 0x85ebca6b;
  x = (x ^ (x >> 15)) * 0xc2b2ae35;
  return x ^ (x >> 16);
}

/** Returns 2^32 modulo `bound`. Products whose low half is under this would favour some results. */
export function rejectedBelow(bound: u32): u32 {
  return (~bound + 1) % bound;
}

/** Draws an integer in [0, bound), where 0 stands for 2^32. Lemire's multiply-and-reject leaves no bias. */
export function below(rows: usize, index: u32, keyA: u32, keyB: u32, draw: u32, bound: u32): u32 {
  if (bound === 0) return word(rows, index, keyA, keyB, draw);
  let product: u64 = 0;
  let attempt = draw;
  do {
    product = u64(word(rows, index, keyA, keyB, attempt)) * u64(bound);
    attempt += REDRAW;
  } while (u32(product) < bound && u32(product) < rejectedBelow(bound));
  return u32(product >> 32);
}
