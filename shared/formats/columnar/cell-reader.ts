import type { Arena } from '../../batch/arena.js';
import type { Column } from '../../batch/batch.js';
import type { GeneratedType } from '../../schema/data-type.js';
import { joinedText } from '../text/joined-text.js';
import { CELL_BYTES, type Cells, spansOf } from './cells.js';
import { type Keys, keysOf } from './keys.js';

/** Reads one column of the batch as cells. All readers of an arena share their memory, so use each result at once. */
export class CellReader {
  readonly keys: Keys;
  private readonly scratch: number;
  /** Gives the address of the keys of `count` rows, with the nulls among them. */
  private readonly widen: (from: number, count: number) => number;
  private readonly print: ((rows: { count: number }) => void) | undefined;
  private readonly validity: number | undefined;

  constructor(
    private readonly arena: Arena,
    private readonly source: Column,
    type: GeneratedType,
  ) {
    this.scratch = arena.memo(CellReader, () => arena.perRow(BigInt64Array).byteOffset);
    this.keys = keysOf(arena, source, type);
    const isPrinted = this.keys.type.name === 'string' && source.type.name !== 'string';
    const text = isPrinted ? joinedText(arena, [source]) : undefined;
    this.print = text?.fill;
    this.widen = widener(arena, text?.column ?? source, this.keys, this.scratch);
    this.validity = source.validity?.byteOffset;
  }

  /** Call it once for each batch, before reading. */
  refresh(): void {
    this.print?.({ count: this.source.length });
  }

  /** Gives the keys of the rows that are not null. */
  readKeys(from: number, to: number): Cells {
    if (to > this.source.length) throw new RangeError(`the column has ${this.source.length} values, not ${to}`);
    const { validity, scratch } = this;
    const address = this.widen(from, to - from);
    if (validity === undefined) return { count: to - from, address };
    return { count: this.arena.kernels.dropNulls(to - from, validity + from, address, scratch), address: scratch };
  }

  /** Cuts keys into pieces that are short enough for `Keys.cellsOf`. */
  inSteps({ count, address }: Cells): Cells[] {
    const { capacity } = this.arena;
    const steps: Cells[] = [];
    for (let done = 0; done < count; done += capacity)
      steps.push({ count: Math.min(capacity, count - done), address: address + CELL_BYTES * done });
    return steps;
  }
}

function widener(arena: Arena, column: Column, keys: Keys, scratch: number): CellReader['widen'] {
  const { kernels } = arena;
  const using = (kernel: typeof kernels.widenInt32s, values: ArrayBufferView, width: number): CellReader['widen'] => {
    const address = values.byteOffset;
    return (from, count) => {
      kernel(count, address + width * from, scratch);
      return scratch;
    };
  };
  const spans: CellReader['widen'] = (from, count) => {
    spansOf(arena, column as Parameters<typeof spansOf>[1], from, count, scratch);
    return scratch;
  };
  switch (column.kind) {
    case 'int64':
    case 'float64': {
      const address = (column.kind === 'int64' ? column.limbs : column.values).byteOffset;
      return (from) => address + CELL_BYTES * from;
    }
    case 'int128': {
      const data = arena.memo('bytes of int128 cells', () => arena.allocate(Int32Array, 4 * arena.capacity).byteOffset);
      return using((count, values, out) => kernels.spansOfInt128s(count, values, data, out), column.limbs, 16);
    }
    case 'boolean':
      return using(kernels.widenBooleans, column.values, 1);
    case 'int32':
      return using(kernels.widenInt32s, column.values, 4);
    case 'float32':
      return using(kernels.widenFloats, column.values, 4);
    case 'bytes':
      return spans;
    case 'dictionary': {
      const { firstEqual } = keys;
      if (keys.areSpans) return spans;
      if (firstEqual === undefined) return using(kernels.widenInt32s, column.indices, 4);
      return using((count, indices, out) => kernels.lookUpWords(count, indices, firstEqual, out), column.indices, 4);
    }
  }
}
