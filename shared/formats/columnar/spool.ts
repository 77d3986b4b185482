import type { Chunks } from '../../util/chunks.js';
import { GrowthBudget } from './growth-budget.js';

const SLAB_BYTES = 4 * 1024 * 1024;

/** Holds the finished bytes of one row group or stripe until it can be written. Its memory serves the next too. */
export class Spool {
  length = 0;
  readonly budget = new GrowthBudget(this);
  private readonly slabs: Buffer[] = [];

  keep(chunks: Chunks, kept: Uint8Array[]): void {
    for (const chunk of chunks) {
      for (let done = 0; done < chunk.length; ) {
        const index = Math.floor(this.length / SLAB_BYTES);
        const start = this.length % SLAB_BYTES;
        this.slabs[index] ??= Buffer.allocUnsafeSlow(SLAB_BYTES);
        const copy = this.slabs[index].subarray(start, start + chunk.length - done);
        // Unlike set(), which goes a word at a time through shared memory, fill() is a plain memcpy.
        copy.fill(chunk.subarray(done, done + copy.length));
        kept.push(copy);
        done += copy.length;
        this.length += copy.length;
      }
    }
  }

  /** What it has handed out stays readable until the next `keep`. */
  clear(): void {
    this.length = 0;
    this.budget.clear();
  }
}
