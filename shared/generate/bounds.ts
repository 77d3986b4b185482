import { LIMITS } from '../model/limits.js';
import { type Option, option } from '../model/options.js';
import { Invalid } from '../model/problems.js';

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
