// Describes a Zstandard Huffman code by its weights (RFC 8878, 4.2.1). Only weights that are coded with FSE can
// describe bytes above 128. One fixed distribution serves for all codes, since fitting it would save a few dozen bytes.

import { padToByte, putBits, resumeBits } from './bit-writer';
import { SCRATCH } from './codec-memory';
import { lengthOf } from './huffman';

const ACCURACY_LOG: u32 = 5;
const STATES: u32 = 1 << ACCURACY_LOG;
const WEIGHTS: u32 = 12;
/**
 * Each weight has this many states, a power of two. At most 128 symbols can weigh over 4, so the weights always fit
 * in the 127 bytes that the format allows.
 */
const SHARES = memory.data<u8>([4, 4, 4, 4, 4, 2, 2, 2, 2, 2, 1, 1]);
/** This has four bytes for each weight, which list its states in rising order. */
const STATES_OF: usize = SCRATCH;
const WEIGHT_OF_STATE: usize = STATES_OF + 4 * WEIGHTS;

/** Writes the description of the present lengths, and gives the address after it. */
export function writeWeights(longest: u32, out: usize): usize {
  resumeBits(out + 1, 0, 0);
  writeDistribution();
  spreadStates();
  // The last symbol's weight is implied.
  let listed: u32 = 255;
  while (lengthOf(listed) === 0) listed--;
  // Two states take turns, and are coded from the last weight to the first.
  let state = stateOf(weightOf(listed - 1, longest), 0);
  let other = stateOf(weightOf(listed - 2, longest), 0);
  for (let symbol = listed - 2; symbol-- > 0; ) {
    const weight = weightOf(symbol, longest);
    const bits: u32 = ACCURACY_LOG - ctz(shareOf(weight));
    putBits(state & ((1 << bits) - 1), bits);
    const earlier = stateOf(weight, state >> bits);
    state = other;
    other = earlier;
  }
  putBits(state, ACCURACY_LOG);
  putBits(other, ACCURACY_LOG);
  putBits(1, 1);
  const end = padToByte();
  store<u8>(out, u32(end - out) - 1);
  return end;
}

function weightOf(symbol: u32, longest: u32): u32 {
  return lengthOf(symbol) === 0 ? 0 : longest + 1 - lengthOf(symbol);
}

function shareOf(weight: u32): u32 {
  return load<u8>(SHARES + weight);
}

/** The nth state of a weight leads to the nth of the equal ranges that all states are divided into. */
function stateOf(weight: u32, n: u32): u32 {
  return load<u8>(STATES_OF + 4 * weight + n);
}

/** Each share is written plus one, in as few bits as the states that are left allow (section 4.1.1). */
function writeDistribution(): void {
  putBits(ACCURACY_LOG - 5, 4);
  for (let weight: u32 = 0, left = STATES; weight < WEIGHTS; left -= shareOf(weight++)) {
    const value = shareOf(weight) + 1;
    const bits: u32 = 31 - clz(left + 1);
    const shortValues: u32 = (2 << bits) - (left + 2);
    if (value < shortValues) putBits(value, bits);
    else putBits(value >> bits === 0 ? value : value + shortValues, bits + 1);
  }
  padToByte();
}

function spreadStates(): void {
  const step = (STATES >> 1) + (STATES >> 3) + 3;
  for (let weight: u32 = 0, state: u32 = 0; weight < WEIGHTS; weight++) {
    for (let n = shareOf(weight); n > 0; n--, state = (state + step) % STATES)
      store<u8>(WEIGHT_OF_STATE + state, weight);
  }
  for (let state = STATES; state-- > 0; ) {
    const list = STATES_OF + 4 * load<u8>(WEIGHT_OF_STATE + state);
    store<u32>(list, (load<u32>(list) << 8) | state);
  }
}
