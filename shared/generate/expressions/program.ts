// Puts the vectors of a tree in order, and gives each some memory.

import type { Arena } from '../../batch/arena.js';
import { ByteBuffer } from '../../batch/byte-buffer.js';
import { sumOf } from '../../util/sum.js';
import type { Step, Vector } from './vector.js';

/** A larger tree would need too much memory, and is left to the evaluator. */
const MAX_VECTORS = 4000;
const MAX_TEXT_BYTES_A_ROW = 65_536;

export interface Program {
  readonly run: Step;
  /** A result stays at its address until any program of the arena runs again. */
  addressOf(result: Vector): number;
}

/** Programs run one at a time, so all those of an arena share their scratch memory, which keeps it in the cache. */
interface Scratch {
  readonly vectors: number[];
  readonly texts: ByteBuffer[];
}

export function compileProgram(arena: Arena, results: readonly Vector[]): Program | undefined {
  const order = inputsFirst(results);
  if (!order || sumOf(order, ({ textBytes = 0 }) => textBytes) > MAX_TEXT_BYTES_A_ROW) return undefined;
  const scratch = arena.memo<Scratch>('scratch of rules', () => ({ vectors: [], texts: [] }));
  const lastReaders = new Map(order.flatMap((vector) => vector.inputs.map((input) => [input, vector] as const)));
  for (const result of results) lastReaders.delete(result);

  const addresses = new Map<Vector, number>();
  const free: number[] = [];
  let vectorsUsed = 0;
  let textsUsed = 0;
  const takeScratch = (): number =>
    free.pop() ?? (scratch.vectors[vectorsUsed++] ??= arena.perRow(Float64Array).byteOffset);
  const textBuffer = (): ByteBuffer => (scratch.texts[textsUsed++] ??= new ByteBuffer(arena));
  const steps = order.flatMap((vector) => {
    const out = vector.address ?? takeScratch();
    addresses.set(vector, out);
    const inputs = vector.inputs.map((input) => addresses.get(input)!);
    for (const input of new Set(vector.inputs))
      if (input.address === undefined && lastReaders.get(input) === vector) free.push(addresses.get(input)!);
    return vector.bind?.({ arena, out, inputs, textBuffer }) ?? [];
  });
  return {
    run: (rows) => {
      for (const step of steps) step(rows);
    },
    addressOf: (result) => addresses.get(result)!,
  };
}

/** A long chain of conditions makes a deep tree, so this does not recurse. */
function inputsFirst(results: readonly Vector[]): Vector[] | undefined {
  const placed = new Set<Vector>();
  const waiting = results.toReversed();
  while (waiting.length > 0 && placed.size <= MAX_VECTORS) {
    const missing = waiting.at(-1)!.inputs.findLast((input) => !placed.has(input));
    if (missing) waiting.push(missing);
    else placed.add(waiting.pop()!);
  }
  return waiting.length === 0 ? [...placed] : undefined;
}
