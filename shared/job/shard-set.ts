/** Keeps shard numbers as ranges. A run's stored shards are one range and a few stragglers, so this stays small. */
export class ShardSet {
  private count = 0;
  /** Each pair is a range's first number and the number after its last, in rising order. */
  private readonly bounds: number[] = [];

  get size(): number {
    return this.count;
  }

  /** This is one more than the highest number in the set. */
  get end(): number {
    return this.bounds.at(-1) ?? 0;
  }

  has(index: number): boolean {
    return this.boundsUpTo(index) % 2 === 1;
  }

  some(isWanted: (index: number) => boolean): boolean {
    for (const index of this) if (isWanted(index)) return true;
    return false;
  }

  /** Adds the numbers from `first` to `last`, both included. */
  add(first: number, last = first): void {
    const [from, to] = [this.boundsUpTo(first - 1), this.boundsUpTo(last + 1)];
    const [start, stop] = [from - (from % 2), to + (to % 2)];
    const merged = [from % 2 === 1 ? this.bounds[start] : first, to % 2 === 1 ? this.bounds[to] : last + 1];
    const replaced = this.bounds.splice(start, stop - start, ...merged);
    this.count += merged[1] - merged[0];
    for (let n = 0; n < replaced.length; n += 2) this.count -= replaced[n + 1] - replaced[n];
  }

  /** Gives the first number from `index` on that is not in the set. */
  nextAbsent(index: number): number {
    const position = this.boundsUpTo(index);
    return position % 2 === 1 ? this.bounds[position] : index;
  }

  /** Gives the numbers below `limit` that are not in the set. */
  absentBelow(limit: number): ShardSet {
    const absent = new ShardSet();
    const edges = [0, ...this.bounds, limit];
    for (let n = 0; n < edges.length; n += 2) {
      const end = Math.min(edges[n + 1], limit);
      if (edges[n] < end) absent.add(edges[n], end - 1);
    }
    return absent;
  }

  *[Symbol.iterator](): Generator<number> {
    for (let n = 0; n < this.bounds.length; n += 2)
      for (let index = this.bounds[n]; index < this.bounds[n + 1]; index++) yield index;
  }

  /** Writes the set as `--shards` takes it, such as 3,7-9. */
  toString(): string {
    const ranges: string[] = [];
    for (let n = 0; n < this.bounds.length; n += 2) {
      const [first, last] = [this.bounds[n], this.bounds[n + 1] - 1];
      ranges.push(first === last ? `${first}` : `${first}-${last}`);
    }
    return ranges.join(',');
  }

  /** Counts the bounds that are at or below `index`. */
  private boundsUpTo(index: number): number {
    let [low, high] = [0, this.bounds.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.bounds[middle] <= index) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
