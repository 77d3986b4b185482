import type { Arena } from '../batch/arena.js';
import type { Kernels } from '../kernels/kernel-module.js';
import { Invalid } from '../util/problems.js';

/** Gives the highest row number below a limit. A table of no rows may still be filled for row 0. */
export function lastRow(rowLimit: number): number {
  return Math.max(0, rowLimit - 1);
}

/** A batch is filled for these rows. Kernels read each row's own number or hash, so they need not be in order. */
export class Rows {
  count = 0;
  readonly kernels: Kernels;
  readonly address: number;
  readonly numbers: Float64Array;
  /** These spread each row number one-to-one over 64 bits. Done once here, that serves every draw of every field. */
  readonly hashA: Int32Array;
  readonly hashB: Int32Array;
  /** A field may use this array during one `fill`. */
  readonly scratch: Uint32Array;
  private readonly header: Uint32Array;

  constructor(arena: Arena) {
    this.kernels = arena.kernels;
    this.numbers = arena.perRow(Float64Array);
    this.hashA = arena.perRow(Int32Array);
    this.hashB = arena.perRow(Int32Array);
    this.scratch = arena.perRow(Uint32Array);
    this.header = arena.copyOf(Uint32Array, [0, this.hashA.byteOffset, this.hashB.byteOffset]);
    this.address = this.header.byteOffset;
  }

  blame(index: number, cause: Invalid): Invalid {
    return new Invalid(`at row ${this.numbers[index]}, ${cause.message}`);
  }

  setRange(firstRow: number, count: number): void {
    this.count = count;
    this.header[0] = count;
    this.kernels.hashRows(this.address, firstRow, this.numbers.byteOffset);
  }

  setNumbers(limbs: Int32Array, count: number): void {
    this.count = count;
    this.header[0] = count;
    this.kernels.hashNumbers(this.address, limbs.byteOffset, this.numbers.byteOffset);
  }
}
