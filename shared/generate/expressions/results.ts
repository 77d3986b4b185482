// Stores an expression's values in a column.

import { type BytesColumn, type Column, type FixedWidthColumn, fixedWidthValues } from '../../batch/batch.js';
import { packTexts } from '../../util/text-list.js';
import type { Rows } from '../rows.js';
import { FALSE, TRUE } from './booleans.js';
import { type Case, constant, type Expression, listIn } from './expression.js';
import { positionIn } from './lists.js';
import { int64sOf, type Longs, selectLongs } from './longs.js';
import { isLess, type Numbers, number, type Range } from './numbers.js';
import { compileProgram } from './program.js';
import { assembling, type Texts } from './texts.js';
import type { Operation, TreeBuilder } from './tree-builder.js';
import { type KernelName, kernelVector, type Vector } from './vector.js';

export interface StoredResults {
  /** Fills the column, and gives the count of the rows that are left to the evaluator. Their values are not valid. */
  fill(rows: Rows): number;
  /** This has a 1 for each of those rows, until another tree is computed. */
  readonly fallback: Uint8Array;
  /** These are known only if no row can be left to the evaluator. */
  readonly range?: Range;
  readonly listed?: BytesColumn['listed'];
}

export const IS_PRESENT: Operation = {
  call: (value) => value !== null && value !== undefined,
  onVectors: () => TRUE,
  isCheap: true,
};

const NUMBER_WRITERS = {
  int32: 'int32sOfNumbers',
  int64: 'int64sOfNumbers',
  int128: 'int128sOfNumbers',
  float32: 'float32sOfNumbers',
  float64: 'copyNumbers',
} satisfies Partial<Record<Column['kind'], KernelName>>;

/** The values must be as the column stores them, or null. It gives nothing if every row needs the evaluator. */
export function storeResults(
  tree: TreeBuilder,
  values: Expression,
  column: FixedWidthColumn | BytesColumn,
): StoredResults | undefined {
  const { arena } = tree;
  const isPresent = tree.apply(IS_PRESENT, values);
  const present = tree.truthOf(isPresent);
  if (!column.validity) tree.require(present);
  const filled = tree.choose(isPresent, values, constant(column.kind === 'bytes' ? '' : 0), present);
  const node = column.kind === 'bytes' ? tree.nodeOf(filled, 'text') : numbersOrLongs(tree, filled);
  if (!node || tree.fallback === TRUE) return undefined;

  const isComplete = tree.fallback === FALSE;
  const results = [
    column.kind === 'bytes'
      ? textsInto(column, node as Texts)
      : { ...numbersFor(column, node as Numbers | Longs), address: fixedWidthValues(arena, column).address },
  ];
  if (column.validity)
    results.push({ ...kernelVector('copyMask', [present.vector]), address: column.validity.byteOffset });
  const list = isComplete && column.type.name === 'string' ? listIn(filled) : undefined;
  const listed = list && { indices: arena.perRow(Uint32Array), entries: packTexts(list.entries as string[]) };
  if (list && listed)
    results.push({ ...kernelVector('int32sOfNumbers', [positionIn(list).vector]), address: listed.indices.byteOffset });
  if (!isComplete) results.push(tree.fallback.vector);

  const program = compileProgram(arena, results);
  if (!program) return undefined;
  const address = isComplete ? 0 : program.addressOf(tree.fallback.vector);
  return {
    fill: (rows) => {
      program.run(rows);
      return isComplete ? 0 : arena.kernels.countMask(rows.count, address);
    },
    fallback: new Uint8Array(arena.bytes.buffer, address, isComplete ? 0 : arena.capacity),
    range: isComplete && node.type === 'number' ? node : undefined,
    listed,
  };
}

function numbersOrLongs(tree: TreeBuilder, values: Expression): Numbers | Longs | undefined {
  const safe = tree.nodeOf(values, 'number');
  const long = values.find(({ node }) => node.type === 'long') as Case<Longs> | undefined;
  if (!long || !safe) return long?.node ?? safe;
  return selectLongs(long.when, long.node, { type: 'long', vector: int64sOf(safe), rounded: safe });
}

function numbersFor({ kind }: FixedWidthColumn, node: Numbers | Longs): Vector {
  if (node.type === 'long') return kernelVector('copyNumbers', [node.vector]);
  return kind === 'boolean' ? isLess(number(0), node).vector : kernelVector(NUMBER_WRITERS[kind], [node.vector]);
}

export function textsInto({ data, offsets }: BytesColumn, texts: Texts): Vector {
  const vector = assembling(texts, (assembler) => (rows) => assembler.assemble(rows.count, data, offsets));
  return { ...vector, address: offsets.byteOffset };
}
