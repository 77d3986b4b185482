import { lazy } from '../../lazy.js';
import { Arena } from '../arena.js';

// One value at a time, through the same kernels as whole columns, so that rules see what the files show.

const scratch = lazy(() => {
  const arena = new Arena(0);
  return { arena, kernels: arena.kernels, at: arena.allocate(Uint8Array, 32).byteOffset };
});

/** Parsed, not calculated: `**` is not the same on every Node version. A double holds these exactly. */
const POWERS_OF_TEN = Float64Array.from({ length: 23 }, (_, n) => Number(`1e${n}`));

/** The double that a reader of the printed float32 gets. */
export function float32AsPrinted(value: number): number {
  if (value === 0) return 0;
  const { kernels } = scratch();
  const digits = Math.sign(value) * kernels.shortestDigits(Math.abs(value));
  const exponent = kernels.shortestExponent(Math.abs(value));
  if (Math.abs(exponent) >= POWERS_OF_TEN.length) return Number(`${digits}e${exponent}`);
  return exponent < 0 ? digits / POWERS_OF_TEN[-exponent] : digits * POWERS_OF_TEN[exponent];
}

function textOf(writer: 'writeFloat32' | 'writeIsoDate' | 'writeIsoSeconds'): (value: number) => string {
  return (value) => {
    const { arena, kernels, at } = scratch();
    return arena.bytes.toString('latin1', at, kernels[writer](at, value));
  };
}

export const float32Text = textOf('writeFloat32');
export const isoDateText = textOf('writeIsoDate');
export const isoSecondsText = textOf('writeIsoSeconds');
