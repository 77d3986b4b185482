/** Bytes to write, in order. They are valid until the encoder is next called. */
export type Chunks = readonly Uint8Array[];

export function byteLength(chunks: Chunks): number {
  return chunks.reduce((sum, chunk) => sum + chunk.length, 0);
}
