// Builds Huffman codes of limited length. The tables are indexed by symbol, and a block's alphabets lie
// end to end in them.

import { clear } from './bytes';
import { CODEWORDS, COUNTS, LENGTHS, SCRATCH, TABLE_BYTES } from './codec-memory';

/** A sort key is a count with its symbol in these low bits, so that no two keys are equal. */
const SYMBOL_BITS: u32 = 9;

const KEYS: usize = SCRATCH;
const SORTED: usize = SCRATCH + TABLE_BYTES;
/** Each inner node has its weight here, then its parent, and at last its depth. */
const NODES: usize = SCRATCH + 2 * TABLE_BYTES;
const LEAVES_AT_DEPTH: usize = SCRATCH + 3 * TABLE_BYTES;
const NEXT_CODEWORDS: usize = SCRATCH;

export function countOf(symbol: u32): u32 {
  return load<u32>(4 * symbol, COUNTS);
}

export function lengthOf(symbol: u32): u32 {
  return load<u8>(symbol, LENGTHS);
}

export function codewordOf(symbol: u32): u64 {
  return load<u16>(2 * symbol, CODEWORDS);
}

export function countSymbol(symbol: u32): void {
  store<u32>(4 * symbol, countOf(symbol) + 1, COUNTS);
}

/** Adds to the counts of the first 256 symbols. Four tables keep increments from waiting for each other. */
export function countBytes(from: usize, length: u32): void {
  clear(SCRATCH, 4 * 1024);
  const end = from + length;
  let at = from;
  for (; at + 4 <= end; at += 4) {
    const a = usize(load<u8>(at)) << 2;
    const b = usize(load<u8>(at, 1)) << 2;
    const c = usize(load<u8>(at, 2)) << 2;
    const d = usize(load<u8>(at, 3)) << 2;
    store<u32>(a, load<u32>(a, SCRATCH) + 1, SCRATCH);
    store<u32>(b, load<u32>(b, SCRATCH + 1024) + 1, SCRATCH + 1024);
    store<u32>(c, load<u32>(c, SCRATCH + 2048) + 1, SCRATCH + 2048);
    store<u32>(d, load<u32>(d, SCRATCH + 3072) + 1, SCRATCH + 3072);
  }
  for (let entry: usize = 0; entry < 1024; entry += 16) {
    const front = i32x4.add(v128.load(entry, SCRATCH), v128.load(entry, SCRATCH + 1024));
    const back = i32x4.add(v128.load(entry, SCRATCH + 2048), v128.load(entry, SCRATCH + 3072));
    v128.store(entry, i32x4.add(v128.load(entry, COUNTS), i32x4.add(front, back)), COUNTS);
  }
  for (; at < end; at++) countSymbol(load<u8>(at));
}

/** Gives the bits that the counted symbols from `first` up to `end` take with their present lengths. */
export function codedBits(first: u32, end: u32): u32 {
  let bits: u32 = 0;
  for (let symbol = first; symbol < end; symbol++) bits += countOf(symbol) * lengthOf(symbol);
  return bits;
}

/**
 * Sets the lengths of the symbols from `first` up to `end` from their counts, each of which is below 2^22. The code is
 * complete and has two symbols or more, as decoders demand.
 */
export function buildLengths(first: u32, end: u32, longest: u32): void {
  const leaves = sortByCount(first, end);
  countDepths(leaves, longest);
  let leaf: u32 = 0;
  for (let depth = longest; depth > 0; depth--) {
    for (let left = leavesAt(depth); left > 0; left--)
      store<u8>(load<u32>(4 * leaf++, SORTED) & ((1 << SYMBOL_BITS) - 1), depth, LENGTHS);
  }
}

/** Sorts the symbols that occur, the rarest first, and gives their number. It sets all lengths to 0. */
function sortByCount(first: u32, end: u32): u32 {
  let leaves: u32 = 0;
  for (let symbol = first; symbol < end; symbol++) {
    store<u8>(symbol, 0, LENGTHS);
    store<u32>(4 * leaves, (countOf(symbol) << SYMBOL_BITS) | symbol, KEYS);
    leaves += u32(countOf(symbol) > 0);
  }
  for (let symbol = first; leaves < 2; symbol++) if (countOf(symbol) === 0) store<u32>(4 * leaves++, symbol, KEYS);
  v128.store(4 * leaves, i32x4.splat(i32.MAX_VALUE), KEYS);
  // A key's place is the number of smaller keys. For so few keys, counting them beats a sort that has to branch.
  for (let leaf: u32 = 0; leaf < leaves; leaf++) {
    const key = v128.load32_splat(KEYS + 4 * leaf);
    let smaller = i32x4.splat(0);
    for (let other: u32 = 0; other < leaves; other += 4)
      smaller = i32x4.sub(smaller, i32x4.lt_s(v128.load(4 * other, KEYS), key));
    const pairs = i32x4.add(smaller, i32x4.shuffle(smaller, smaller, 2, 3, 0, 1));
    store<u32>(4 * (i32x4.extract_lane(pairs, 0) + i32x4.extract_lane(pairs, 1)), i32x4.extract_lane(key, 0), SORTED);
  }
  return leaves;
}

function leavesAt(depth: u32): u32 {
  return load<u32>(4 * depth, LEAVES_AT_DEPTH);
}

function addLeaves(depth: u32, change: i32): void {
  store<u32>(4 * depth, leavesAt(depth) + change, LEAVES_AT_DEPTH);
}

/** Builds the tree of the sorted leaves, and counts the leaves at each depth. */
function countDepths(leaves: u32, longest: u32): void {
  // Inner nodes are made in order of weight, so the lightest item is the next leaf or the next node.
  const root = leaves - 2;
  let leaf: u32 = 0;
  let node: u32 = 0;
  for (let parent: u32 = 0; parent <= root; parent++) {
    let weight: u32 = 0;
    for (let child = 0; child < 2; child++) {
      const leafWeight = leaf < leaves ? load<u32>(4 * leaf, SORTED) >> SYMBOL_BITS : u32.MAX_VALUE;
      if (node < parent && load<u32>(4 * node, NODES) < leafWeight) {
        weight += load<u32>(4 * node, NODES);
        store<u32>(4 * node++, parent, NODES);
      } else {
        weight += leafWeight;
        leaf++;
      }
    }
    store<u32>(4 * parent, weight, NODES);
  }

  // From the root down, each inner node turns a leaf into two. One that lies too deep splits the deepest leaf that
  // still may be split, which keeps the code complete.
  clear(LEAVES_AT_DEPTH, 4 * (longest + 1));
  addLeaves(1, 2);
  store<u32>(4 * root, 0, NODES);
  for (node = root; node-- > 0; ) {
    const depth = load<u32>(4 * load<u32>(4 * node, NODES), NODES) + 1;
    store<u32>(4 * node, depth, NODES);
    let split = min(depth, longest - 1);
    while (leavesAt(split) === 0) split--;
    addLeaves(split, -1);
    addLeaves(split + 1, 2);
  }
}

// Codewords of one length are consecutive. A format counts the lengths, sets where each starts, and then takes them.

export function countLengths(first: u32, end: u32): void {
  clear(NEXT_CODEWORDS, 4 * 16);
  for (let symbol = first; symbol < end; symbol++) takeCodeword(lengthOf(symbol));
}

/** Gives the number of symbols that have this length. */
export function setFirstCodeword(length: u32, codeword: u32): u32 {
  const count = load<u32>(4 * length, NEXT_CODEWORDS);
  store<u32>(4 * length, codeword, NEXT_CODEWORDS);
  return count;
}

export function takeCodeword(length: u32): u32 {
  const codeword = load<u32>(4 * length, NEXT_CODEWORDS);
  store<u32>(4 * length, codeword + 1, NEXT_CODEWORDS);
  return codeword;
}
