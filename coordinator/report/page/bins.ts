// Sorts numbers into the bars of a histogram, so that even data draws an even picture.

export interface Bin {
  /** This is the index of its first number, if it has any. */
  first?: number;
  rows: number;
  /** The height is the rows for each value that can fall in the bin, since bins may differ by one such value. */
  height: number;
}

export const MAX_BARS = 20;
/** With fewer rows, one more or less in a bar would look like a pattern. */
const FEWEST_ROWS_IN_A_BAR = 10;
const MAX_DECIMAL_PLACES = 9;

/** `sorted` must hold at least one number, and only finite ones. */
export function binsOf(sorted: readonly number[]): Bin[] {
  const lowest = sorted[0];
  const range = sorted.at(-1)! - lowest;
  const steps = stepsFromLowest(sorted);
  const values = steps ? steps.at(-1)! + 1 : Number.POSITIVE_INFINITY;
  const supported = Math.max(2, Math.min(MAX_BARS, Math.floor(sorted.length / FEWEST_ROWS_IN_A_BAR)));
  const count = range === 0 ? 1 : values <= MAX_BARS ? values : supported;
  const bins = Array.from({ length: count }, (): Bin => ({ rows: 0, height: 0 }));
  for (const [n, value] of sorted.entries()) {
    const position = steps ? (steps[n] * count) / values : count * ((value - lowest) / range);
    const bin = bins[Math.min(count - 1, Math.floor(position) || 0)];
    bin.first ??= n;
    bin.rows++;
  }
  const valuesIn = (bin: number): number =>
    steps ? Math.ceil(((bin + 1) * values) / count) - Math.ceil((bin * values) / count) : 1;
  return bins.map((bin, n) => ({ ...bin, height: bin.rows / valuesIn(n) }));
}

/** If the numbers lie on a grid, as whole numbers and prices do, this gives each one's position on the grid. */
function stepsFromLowest(sorted: readonly number[]): number[] | undefined {
  for (let places = 0; places <= MAX_DECIMAL_PLACES; places++) {
    const scale = 10 ** places;
    const isExact = (value: number): boolean =>
      Number.isSafeInteger(Math.round(value * scale)) && Math.round(value * scale) / scale === value;
    if (!sorted.every(isExact)) continue;
    const distances = sorted.map((value) => Math.round(value * scale) - Math.round(sorted[0] * scale));
    const step = distances.reduce(greatestCommonDivisor, 0) || 1;
    return distances.map((distance) => distance / step);
  }
  return undefined;
}

function greatestCommonDivisor(a: number, b: number): number {
  return b === 0 ? a : greatestCommonDivisor(b, a % b);
}
