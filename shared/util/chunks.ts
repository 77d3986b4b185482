/** Bytes to write, in order. They stay valid only until the encoder that returned them is called again. */
export type Chunks = readonly Uint8Array[];

export function byteLength(chunks: Chunks): number {
  return chunks.reduce((sum, chunk) => sum + chunk.length, 0);
}
