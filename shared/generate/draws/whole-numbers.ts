import { int64AsNumber } from '../../batch/batch.js';
import { Invalid } from '../../util/problems.js';
import type { FieldContext } from '../field-type.js';
import type { Rows } from '../rows.js';
import type { Axis } from './axis.js';
import { permutation, type WholeDraw } from './permutation.js';
import { type Sampler, sampler } from './sampler.js';

// Draws whole numbers as a field asks: evenly from `min` to `max`, unique among those, or by its distribution.

/** Gives the lowest and highest number that a draw can give. A distribution may reach the ends of its axis. */
export function drawnBounds(
  { distribution }: FieldContext,
  min: number | bigint,
  max: number | bigint,
  axis: Axis<bigint>,
): [bigint, bigint] {
  return distribution ? [axis.low, axis.high] : [BigInt(min), BigInt(max)];
}

export function int64Draws(context: FieldContext, min: bigint, max: bigint, axis: Axis<bigint>): WholeDraw {
  const { distribution, distinct, random } = context;
  if (distribution) return wholeSamples(context, sampler(context, distribution, axis), axis, 8);
  if (distinct) return permutation(context, max - min + 1n, min);
  return (rows, limbs) => random.between64(rows, min, max, limbs);
}

export function int32Draws(
  context: FieldContext,
  min: number,
  max: number,
  axis: Axis<bigint>,
): (rows: Rows, out: Int32Array | Uint32Array) => void {
  const { distribution, distinct, random, arena } = context;
  if (!distribution && !distinct) return (rows, out) => random.between(rows, 0, min, max, out);
  const draw = int64Draws(context, BigInt(min), BigInt(max), axis);
  const limbs = arena.memo(int32Draws, () => arena.allocate(Int32Array, 2 * arena.capacity));
  return (rows, out) => {
    draw(rows, limbs);
    arena.kernels.writeInt32s(rows.count, limbs.byteOffset, out.byteOffset);
  };
}

export function int128Draws(context: FieldContext, min: bigint, max: bigint, axis: Axis<bigint>): WholeDraw {
  const { distribution, distinct, random, arena } = context;
  if (distribution) return wholeSamples(context, sampler(context, distribution, axis), axis, 16);
  const span = max - min;
  if (!distinct) {
    const { keyA, keyB } = random;
    return (rows, limbs) =>
      arena.kernels.randomInt128s(rows.address, keyA, keyB, min, min >> 64n, span, span >> 64n, limbs.byteOffset);
  }
  // The offsets pass through doubles, so unique values are among the lowest 2^53.
  const permute = permutation(context, span < 1n << 53n ? span + 1n : 1n << 53n);
  const limbs = arena.allocate(Int32Array, 2 * arena.capacity);
  const fill: Sampler['fill'] = (rows, offsets) => {
    permute(rows, limbs);
    for (let i = 0; i < rows.count; i++) offsets[i] = int64AsNumber(limbs, i);
  };
  return wholeSamples(context, { origin: min, fill }, { low: min, high: max }, 16);
}

function wholeSamples(
  { arena }: FieldContext,
  source: Sampler,
  { low, high }: Pick<Axis<bigint>, 'low' | 'high'>,
  width: 8 | 16,
): WholeDraw {
  const origin = BigInt(source.origin);
  const [lowest, highest] = [doubleToward(low - origin, 1), doubleToward(high - origin, -1)];
  if (lowest > highest)
    throw new Invalid('distribution: the bounds are too close for numbers this large. Widen them.', 'distribution');
  const offsets = arena.memo(wholeSamples, () => arena.perRow(Float64Array));
  const address = offsets.byteOffset;
  const originHigh = origin >> 64n;
  return (rows, limbs) => {
    source.fill(rows, offsets);
    arena.kernels.placeOffsets(rows.count, address, lowest, highest, origin, originHigh, width, limbs.byteOffset);
  };
}

/** Gives the value as a double, which lies on that side of it if it is not exact. */
function doubleToward(value: bigint, direction: 1 | -1): number {
  const near = Number(value);
  return Number(BigInt(near) - value) * direction >= 0 ? near : near + direction * Math.abs(near) * Number.EPSILON;
}
