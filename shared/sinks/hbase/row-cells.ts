import type { Batch } from '../../batch/batch.js';
import { ByteBuffer } from '../../batch/byte-buffer.js';
import { columnOf, putName, ROW_AT } from '../../clients/hbase/cells.js';
import type { Put } from '../../clients/hbase/puts.js';
import type { AssembledText } from '../../formats/text/joined-text.js';
import { RunError } from '../../util/errors.js';
import { sumOf } from '../../util/sum.js';
import { formatCount } from '../../util/units.js';
import { cellValues } from './cell-values.js';
import { familiesOf } from './families.js';
import type { HbaseOptions } from './options.js';
import { rowKeys } from './row-keys.js';

/** kernels/hbase.ts reads this many words for each column. */
const COLUMN_WORDS = 5;
const LONGEST_KEY_BYTES = 32_767;

export class RowCells {
  private readonly keys: AssembledText;
  private readonly values: AssembledText[];
  private readonly names: Uint8Array[];
  private readonly columns: Uint32Array;
  private readonly out: ByteBuffer;
  private readonly ends: Uint32Array;
  private readonly counts: Uint32Array;

  constructor(
    private readonly batch: Batch,
    options: HbaseOptions,
    timestamp: number,
  ) {
    const { arena, fields } = batch;
    const families = familiesOf(fields, options.HBASE_COLUMN_FAMILIES_MAPPING).ofFields;
    this.keys = rowKeys(batch, options);
    this.values = fields.map(({ column }) => cellValues(arena, column));
    this.names = fields.map(({ name }, n) => arena.copyOf(Uint8Array, putName(columnOf(families[n], name), timestamp)));
    this.columns = arena.allocate(Uint32Array, COLUMN_WORDS * fields.length);
    this.out = new ByteBuffer(arena);
    this.ends = arena.perRow(Uint32Array);
    this.counts = arena.perRow(Uint32Array);
  }

  /** Gives a put for each row now in the batch, in memory of its own. */
  puts(): Put[] {
    const { batch, ends, counts } = this;
    const { count } = batch;
    const { offsets } = this.keys.column;
    this.encode();
    const block = Buffer.allocUnsafe(ends[count - 1]);
    this.out.bytes.copy(block);
    return Array.from({ length: count }, (_, i) => {
      const start = i > 0 ? ends[i - 1] : 0;
      const keyBytes = offsets[i + 1] - offsets[i];
      if (keyBytes === 0 || keyBytes > LONGEST_KEY_BYTES)
        throw new RunError(
          `row ${formatCount(batch.firstRow + i)} has a key of ${formatCount(keyBytes)} bytes, and HBase takes 1 to ${formatCount(LONGEST_KEY_BYTES)}. Check HBASE_PRIMARY_KEY.`,
        );
      return {
        key: block.subarray(start + ROW_AT, start + ROW_AT + keyBytes),
        cells: block.subarray(start, ends[i]),
        cellCount: counts[i],
      };
    });
  }

  private encode(): void {
    const { batch, names, columns } = this;
    const { count, fields, arena } = batch;
    this.keys.fill(batch);
    for (const [n, text] of this.values.entries()) text.fill({ count: fields[n].column.length });
    const keys = this.keys.column;
    const values = this.values.map(({ column }) => column);
    for (const [n, { data, offsets }] of values.entries()) {
      const validity = fields[n].column.validity?.byteOffset ?? 0;
      columns.set([data.address, offsets.byteOffset, validity, names[n].byteOffset, names[n].length], COLUMN_WORDS * n);
    }
    const fixedBytes = count * sumOf(names, ({ length }) => ROW_AT + length);
    const out = this.out.reserve(fixedBytes + sumOf(values, ({ offsets }) => offsets[count] + keys.offsets[count]));
    arena.kernels.writeHbaseCells(
      count,
      keys.data.address,
      keys.offsets.byteOffset,
      columns.byteOffset,
      fields.length,
      out,
      this.ends.byteOffset,
      this.counts.byteOffset,
    );
  }
}
