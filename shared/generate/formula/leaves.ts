import { type Clock, timeAt } from '../clock.js';
import type { ColumnReader } from '../expressions/columns.js';
import { always, type Expression } from '../expressions/expression.js';
import { ANY_NUMBER, numbers, type Range } from '../expressions/numbers.js';
import type { TreeBuilder } from '../expressions/tree-builder.js';
import { loopVector, type Vector } from '../expressions/vector.js';
import type { ColumnFiller, FieldContext } from '../field-type.js';
import type { Random } from '../random.js';
import type { Leaves } from './expression-tree.js';
import { formulaLeaf } from './inputs.js';

const FRACTIONS: Range = { min: 0, max: 1 - 2 ** -53, isWhole: false };

/** Gives what a formula can read, as nodes of its tree. */
export function leavesOf(
  sources: readonly ColumnFiller[],
  tree: TreeBuilder,
  reader: ColumnReader,
  { random, clock }: FieldContext,
): Omit<Leaves, 'meanings' | 'mayBeNull'> {
  const values: Expression[] = [];
  return {
    value: (slot) => (values[slot] ??= tree.everywhere(() => formulaLeaf(sources[slot], tree, reader))),
    text: (slot) => reader.texts(sources[slot].column),
    receiver: (slot) => reader.textsOrNull(sources[slot].column),
    random: (draw) => always(numbers(randomFractions(random, draw), FRACTIONS)),
    now: () => always(numbers(times(clock), ANY_NUMBER)),
  };
}

function randomFractions({ keyA, keyB }: Random, draw: number): Vector {
  return {
    inputs: [],
    bind:
      ({ arena, out }) =>
      (rows) =>
        arena.kernels.randomFractions(rows.address, keyA, keyB, draw, out),
  };
}

function times(clock: Clock): Vector {
  return loopVector([], ({ count, numbers: rowNumbers }, out) => {
    for (let i = 0; i < count; i++) out[i] = timeAt(clock, rowNumbers[i]);
  });
}
