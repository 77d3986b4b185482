/** Our Snappy kernels are several times as fast as the library, which is worth this much more space. */
export const TOLERATED_GROWTH = 0.06;

/** Keeps a row group or stripe within `TOLERATED_GROWTH` of the size that the library alone would give it. */
export class GrowthBudget {
  private spent = 0;

  /** `stored` has the bytes of the group so far. */
  constructor(private readonly stored: { readonly length: number }) {}

  clear(): void {
    this.spent = 0;
  }

  /** Tells whether a page may take `bytes` where the library would take `usualBytes`. */
  allows(bytes: number, usualBytes: number): boolean {
    return this.spent + bytes - usualBytes <= TOLERATED_GROWTH * (this.stored.length - this.spent + usualBytes);
  }

  spend(bytes: number, usualBytes: number): void {
    this.spent += bytes - usualBytes;
  }
}
