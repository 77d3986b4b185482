/** Tracks the blocks that buffers have outgrown. Neighbours are merged, so that they can hold larger buffers. */
export class FreeBlocks {
  private readonly endOf = new Map<number, number>();
  private readonly startOf = new Map<number, number>();
  /** This holds the starts of the blocks, by the binary logarithm of their size. */
  private readonly bySize: (Set<number> | undefined)[] = [];

  add(start: number, bytes: number): void {
    const before = this.startOf.get(start);
    const end = this.endOf.has(start + bytes) ? this.remove(start + bytes) : start + bytes;
    if (before !== undefined) this.remove(before);
    const merged = before ?? start;
    this.endOf.set(merged, end);
    this.startOf.set(end, merged);
    (this.bySize[sizeClass(end - merged)] ??= new Set()).add(merged);
  }

  /** Gives the address of that many bytes, if a block is found that has them. */
  take(bytes: number): number | undefined {
    for (let size = sizeClass(bytes); size < this.bySize.length; size++) {
      // Only the first block of each size is tried, which keeps the search short.
      const start = this.bySize[size]?.values().next().value;
      if (start === undefined || this.endOf.get(start)! - start < bytes) continue;
      const left = this.remove(start) - start - bytes;
      if (left > 0) this.add(start + bytes, left);
      return start;
    }
    return undefined;
  }

  private remove(start: number): number {
    const end = this.endOf.get(start)!;
    this.endOf.delete(start);
    this.startOf.delete(end);
    this.bySize[sizeClass(end - start)]!.delete(start);
    return end;
  }
}

function sizeClass(bytes: number): number {
  return 31 - Math.clz32(bytes);
}
