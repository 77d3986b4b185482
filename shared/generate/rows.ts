/** The rows that a batch is being filled with. Kernels read each row's own number, so any rows would do. */
export class Rows {
  count = 0;
  readonly numbers: Float64Array;
  /** Each row number, spread one-to-one over 64 bits. Done once here, it serves every draw of every field. */
  readonly hashA: Int32Array;
  readonly hashB: Int32Array;
  /** For a kernel's own use during one `fill`. */
  readonly scratch: Uint32Array;

  constructor(capacity: number) {
    this.numbers = new Float64Array(capacity);
    this.hashA = new Int32Array(capacity);
    this.hashB = new Int32Array(capacity);
    this.scratch = new Uint32Array(capacity);
  }

  setRange(firstRow: number, count: number): void {
    const { numbers, hashA, hashB } = this;
    let low = firstRow | 0;
    let high = Math.floor(firstRow / 0x1_0000_0000) | 0;
    for (let i = 0; i < count; i++) {
      numbers[i] = firstRow + i;
      // Two Feistel rounds: no two row numbers share a hash.
      const a = high ^ avalanche(low);
      hashA[i] = a;
      hashB[i] = low ^ avalanche(a);
      low = (low + 1) | 0;
      if (low === 0) high++;
    }
    this.count = count;
  }
}

/** MurmurHash3's 32-bit finaliser, offset so that zero does not stay zero. */
function avalanche(input: number): number {
  let x = (input + 0x9e3779b9) | 0;
  x = Math.imul(x ^ (x >>> 16), 0x85ebca6b);
  x = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
  return x ^ (x >>> 16);
}
