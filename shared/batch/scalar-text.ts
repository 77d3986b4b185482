import { lazy } from '../util/lazy.js';
import { Arena } from './arena.js';

// Prints single values with the same kernels as whole columns, so that rules see what the files show.

const scratch = lazy(() => {
  const arena = new Arena(0);
  return { arena, kernels: arena.kernels, at: arena.allocate(Uint8Array, 32).byteOffset };
});

/** Gives the double that a reader of the printed float32 gets. */
export function float32AsPrinted(value: number): number {
  const printed = scratch().kernels.floatAsPrinted(value);
  return Number.isNaN(printed) ? Number(float32Text(value)) : printed;
}

/** Does the same for many floats. Both arrays must be in the arena. */
export function floatsAsPrinted({ kernels }: Arena, count: number, values: Float32Array, printed: Float64Array): void {
  if (!kernels.floatsAsPrinted(count, values.byteOffset, printed.byteOffset)) return;
  for (let i = 0; i < count; i++) if (Number.isNaN(printed[i])) printed[i] = float32AsPrinted(values[i]);
}

function textOf(
  writer: 'writeFloat32' | 'writeIsoDate' | 'writeIsoSeconds' | 'writeIsoMillis',
): (value: number) => string {
  return (value) => {
    const { arena, kernels, at } = scratch();
    return arena.bytes.toString('latin1', at, kernels[writer](at, value));
  };
}

export const float32Text = textOf('writeFloat32');
export const isoDateText = textOf('writeIsoDate');
export const isoSecondsText = textOf('writeIsoSeconds');
export const isoMillisText = textOf('writeIsoMillis');
