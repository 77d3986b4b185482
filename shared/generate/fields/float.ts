import { float32Column } from '../../batch/batch.js';
import { float32AsPrinted } from '../../batch/scalar-text.js';
import { blaming, Invalid } from '../../util/problems.js';
import { checkOrder, FRACTION_OPTIONS, fractionBounds } from '../bounds.js';
import { numberAxis } from '../draws/axis.js';
import { fractionDraws } from '../draws/fractions.js';
import { defineField } from '../field-type.js';
import { float32Values } from '../value-types.js';

/** A float32 has 24 bits of precision. */
const STEPS = 1 << 24;
const LARGEST_FLOAT = 3.4e38;
const SMALLEST_FLOAT = Math.fround(1e-45);

export const float = defineField({
  type: 'FLOAT',
  summary: 'A 32-bit floating-point number.',
  options: FRACTION_OPTIONS,
  values: float32Values,
  takesPossibleValues: true,
  takesDistribution: true,
  compile: (options, context) => {
    const { random, arena, distribution } = context;
    const axis = numberAxis(options, [-LARGEST_FLOAT, LARGEST_FLOAT]);
    const [min, max] = distribution ? [axis.low, axis.high] : fractionBounds(options);
    blaming('min', () => float32Values.convert(min));
    blaming('max', () => float32Values.convert(max));
    checkOrder(min, max);
    const [lowest, highest] = floatsWithin(min, max);
    const step = (max - min) / STEPS;
    const column = float32Column(arena);
    if (distribution)
      return { column, fill: fractionDraws(context, distribution, axis, [lowest, highest], column.values) };
    const out = column.values.byteOffset;
    return {
      column,
      fill: (rows) =>
        arena.kernels.randomFloats(rows.address, random.keyA, random.keyB, min, step, lowest, highest, out),
    };
  },
});

/** Gives the first and last float32 that print within [min, max), since rounding to 32 bits could step outside. */
function floatsWithin(min: number, max: number): [number, number] {
  let [lowest, highest] = [Math.fround(min), Math.fround(max)];
  if (min === max) return [lowest, highest];
  if (float32AsPrinted(lowest) < min) lowest = neighbour(lowest, 1);
  if (float32AsPrinted(highest) >= max || highest >= max) highest = neighbour(highest, -1);
  if (lowest > highest)
    throw new Invalid(`no FLOAT lies between ${min} and ${max}: it has about 7 digits. Widen them.`, 'min');
  return [lowest, highest];
}

function neighbour(value: number, direction: 1 | -1): number {
  if (value === 0) return direction * SMALLEST_FLOAT;
  const cell = Float32Array.of(value);
  new Int32Array(cell.buffer)[0] += value * direction >= 0 ? 1 : -1;
  return cell[0];
}
