// The codecs run in an instance of the module that has no arena, so their tables can lie at fixed addresses.
// The first megabyte is left to the module's own data. A page costs nothing until it is touched.

/** Room for a table with four bytes for each symbol of any alphabet here. */
export const TABLE_BYTES: usize = 2048;

const TABLES: usize = 1 << 20;

// A Huffman code has a count (u32), a length (u8) and a codeword (u16) for each symbol.
export const COUNTS: usize = TABLES;
export const LENGTHS: usize = COUNTS + TABLE_BYTES;
export const CODEWORDS: usize = LENGTHS + TABLE_BYTES;

/** A function may use these four tables until it returns. */
export const SCRATCH: usize = CODEWORDS + TABLE_BYTES;

/** The code lengths of a DEFLATE block, in run-length form. */
export const LENGTH_RUNS: usize = SCRATCH + 4 * TABLE_BYTES;

export const HASH_TABLE: usize = LENGTH_RUNS + TABLE_BYTES;
const HASH_TABLE_BYTES: u32 = 1 << 18;

/** Zstandard has the codewords of each two bytes here, since it needs no hash table while it writes. */
export const PAIRS: usize = HASH_TABLE;

/** DEFLATE lists a block's matches here, and Zstandard gathers its literals. */
export const MATCHES: usize = HASH_TABLE + HASH_TABLE_BYTES;
const MATCHES_BYTES: usize = 1 << 19;

/** Gives the address from which the caller may place input and output. */
export function codecMemoryEnd(): usize {
  return MATCHES + MATCHES_BYTES;
}
