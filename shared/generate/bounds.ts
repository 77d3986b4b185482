import { LIMITS } from '../model/limits.js';
import { type Option, option, withDefaults } from '../model/options.js';
import { Invalid } from '../util/problems.js';

export function checkOrder<T extends number | bigint>(
  min: T,
  max: T,
  show: (bound: T) => string = String,
  key = 'min',
): void {
  if (min > max) throw new Invalid(`min (${show(min)}) is above max (${show(max)}). Swap or change them.`, key);
}

export function lengthOption(description: string): Option<number> {
  return option.count(description, 0, LIMITS.valueBytes);
}

export const FRACTION_OPTIONS = {
  min: option.withDefault(option.decimal('The lowest value.'), 0),
  max: option.withDefault(option.decimal('Values stay below this.'), 1),
};

/** Where a lone bound leaves no room inside [0, 1), the other is the end of int64, as in datagen. */
const FAR_BOUND = Number(1n << 63n);

export function fractionBounds(stated: { min?: number; max?: number }): [min: number, max: number] {
  const { min: low, max: high } = withDefaults(FRACTION_OPTIONS, stated);
  const max = stated.max ?? (low < high ? high : FAR_BOUND);
  return [stated.min ?? (max > low ? low : -FAR_BOUND), max];
}
