// A dictionary tells values apart by their keys. Most values are their own keys. But the text of a day or of a list's
// entry follows from a number, and a dictionary of those numbers need neither print nor hash each row's text.

import type { Arena } from '../../batch/arena.js';
import type { Column, WholeRange } from '../../batch/batch.js';
import type { GeneratedType } from '../../schema/data-type.js';
import { type TextList, textCount } from '../../util/text-list.js';
import { encodedEntries } from '../text/column-text.js';
import { CELL_BYTES, type Cells, cellKind } from './cells.js';

/** Two keys of a column are equal exactly if their values are. */
export interface Keys {
  readonly type: GeneratedType;
  readonly areSpans: boolean;
  /** Keys are expected in this range. It only saves time, and changes no byte. */
  readonly range?: WholeRange;
  /** A list with repeated entries has an array at this address, with the index of the first like each. */
  readonly firstEqual?: number;
  /** Gives the values of at most a batch of keys. They are valid until the next call for any column. */
  cellsOf(keys: Cells): Cells;
  /** Gives the total length of the values of at most a batch of keys, or 0 if they are numbers. */
  textBytes(keys: Cells): number;
}

/** Finding the repeats in a longer list would take more memory than hashing the entries that are drawn. */
const LONGEST_KEYED_LIST = 65_535;
const DAY_BYTES = '2020-05-06'.length;
const INT32: GeneratedType = { name: 'int32' };

export function keysOf(arena: Arena, column: Column, type: GeneratedType): Keys {
  if (column.kind === 'dictionary' && textCount(column.entries) <= LONGEST_KEYED_LIST)
    return arena.memo(encodedEntries(arena, column.entries), () => listKeys(arena, column.entries));
  if (column.kind === 'int32' && column.type.name === 'date' && type.name === 'string')
    return dayKeys(arena, column.range);
  const areSpans = cellKind(type) === 'span';
  return {
    type,
    areSpans,
    range: !areSpans && 'range' in column ? column.range : undefined,
    cellsOf: (keys) => keys,
    textBytes: ({ count, address }) => (areSpans ? arena.kernels.totalLength(count, address) : 0),
  };
}

function roomForCells(arena: Arena): number {
  return arena.memo(roomForCells, () => arena.perRow(BigInt64Array).byteOffset);
}

function dayKeys(arena: Arena, range: WholeRange | undefined): Keys {
  const cells = roomForCells(arena);
  const texts = arena.memo(dayKeys, () => arena.allocate(Uint8Array, DAY_BYTES * arena.capacity).byteOffset);
  return {
    type: INT32,
    areSpans: false,
    range,
    cellsOf: ({ count, address }) => {
      arena.kernels.spansOfDays(count, address, texts, cells);
      return { count, address: cells };
    },
    textBytes: ({ count }) => DAY_BYTES * count,
  };
}

function listKeys(arena: Arena, entries: TextList): Keys {
  const encoded = encodedEntries(arena, entries);
  const data = encoded.data.byteOffset;
  const offsets = encoded.offsets.byteOffset;
  const cells = roomForCells(arena);
  const cellsOf = ({ count, address }: Cells): Cells => {
    arena.kernels.spansOfListKeys(count, address, data, offsets, cells);
    return { count, address: cells };
  };
  return {
    type: INT32,
    areSpans: false,
    range: { min: 0, max: textCount(entries) - 1 },
    firstEqual: firstEqualEntries(arena, textCount(entries), data, offsets),
    cellsOf,
    textBytes: (keys) => arena.kernels.totalLength(keys.count, cellsOf(keys).address),
  };
}

/** Gives nothing if the entries are distinct. */
function firstEqualEntries(arena: Arena, count: number, data: number, offsets: number): number | undefined {
  const { kernels } = arena;
  const bits = 33 - Math.clz32(count);
  const work = [CELL_BYTES * count, 4 << bits, 4 * count].map((size) => arena.borrow(size));
  const [spans, table, ids] = work.map(({ byteOffset }) => byteOffset);
  kernels.spansOfBytes(count, data, offsets, spans);
  kernels.clear(table, 4 << bits);
  // The distinct spans are gathered at the front of the same array, behind the one being read.
  const areDistinct = kernels.internSpans(count, spans, table, bits, spans, 0, ids, 0) === count;
  if (!areDistinct) kernels.firstWithEachId(count, ids, table);
  for (const block of areDistinct ? work : work.slice(0, 2)) arena.giveBack(block);
  return areDistinct ? undefined : ids;
}
