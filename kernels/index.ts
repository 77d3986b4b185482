// The inner loops, in AssemblyScript. A `usize` is an address in the generator's arena. Arrays there are padded,
// so a kernel may read and write up to 32 bytes past the end of what it is given.
// One that takes a batch's rows is given at least one.
//
// Hot loops are written do-while: V8 keeps constants in registers only across a body that is certain to run.

export * from './arithmetic';
export * from './avro';
export { clear, copy } from './bytes';
export { writeIsoDate, writeIsoMillis, writeIsoSeconds } from './calendar';
export * from './casts';
export * from './cells';
export { codecMemoryEnd } from './codec-memory';
export * from './columns';
export { deflateBlocks } from './deflate';
export * from './dictionary';
export { exponentiate, randomDoubles, randomExponentials, randomNormals } from './distributions';
export { appendDoubles, appendNumbers } from './double';
export * from './draws';
export { writeEscaped } from './escapes';
export { countFarMatches } from './far-matches';
export {
  floatAsPrinted,
  floatAsPrinted,
  floatsAsPrinted,
  setPowersOfTen,
  setPowersOfTen,
  writeFloat32,
  writeFloat32,
} from './float';
export { floatsAsPrinted } from './four-floats';
export { hashNumbers, hashRows } from './hash';
export * from './hbase';
export * from './kafka';
export * from './kudu';
export * from './masks';
export { md5 } from './md5';
export * from './orc';
export * from './parquet';
export * from './permutation';
export * from './portable-math';
export { appendRandomEntries, randomBytes, randomText, randomTextDigests, randomUuids } from './random-text';
export * from './rounding';
export { closeGaps, evenOffsets, measureValues, placeSlots, spansOfSlots, sumSizes } from './slots';
export * from './snappy';
export * from './sort';
export * from './spans';
export * from './statistics';
export { writeVarints } from './varint';
export * from './wide';
export * from './words';
export * from './zipf';
export * from './zstd';
export { huffmanBytes } from './zstd-literals';

/** Where the kernels' own tables end and the arena may begin. */
export function arenaStart(): usize {
  return __heap_base;
}
