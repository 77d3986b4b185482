import type { ColumnFiller, FieldContext } from '../field-type.js';
import type { Axis } from './axis.js';
import type { Distribution } from './distribution.js';
import { sampler } from './sampler.js';

/** Draws floats by a distribution. `lowest` and `highest` are the first and last that rounding may give. */
export function fractionDraws(
  context: FieldContext,
  distribution: Distribution,
  axis: Axis<number>,
  [lowest, highest]: [number, number],
  out: Float32Array | Float64Array,
): ColumnFiller['fill'] {
  const source = sampler(context, distribution, axis);
  const origin = Number(source.origin);
  const offsets = context.arena.memo(fractionDraws, () => context.arena.perRow(Float64Array));
  return (rows) => {
    source.fill(rows, offsets);
    for (let i = 0; i < rows.count; i++) out[i] = Math.min(Math.max(origin + offsets[i], lowest), highest);
  };
}
