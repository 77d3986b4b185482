import { type Column, exactInt64s, int64AsNumber } from '../../shared/batch/batch.js';
import { nullWhereInvalid, textReader, valueReader } from '../../shared/batch/value.js';
import type { Generator } from '../../shared/generate/generator.js';
import { UsageError } from '../../shared/util/errors.js';
import { formatCount } from '../../shared/util/units.js';
import type { ColumnInfo, Row, RowBatch, RowRange, Table, Value } from './types.js';

const USUAL_BATCH_ROWS = 1024;

/** A generator refills its one batch, so values are copied out. That lets callers mix iterators freely. */
export class GeneratedTable implements Table {
  readonly columns: readonly ColumnInfo[];
  readonly #generator: Generator;
  readonly #readers: ((index: number) => Value)[];

  constructor(
    readonly name: string,
    readonly rowCount: number,
    generator: Generator,
  ) {
    const { fields } = generator.batch;
    this.#generator = generator;
    this.#readers = fields.map(({ column }) => nullWhereInvalid(presentReader(column), column.validity));
    this.columns = fields.map(({ name: field, column: { type }, isNullable }) => {
      const digits = type.name === 'decimal' && { precision: type.precision, scale: type.scale };
      return { name: field, type: type.name, nullable: isNullable, ...digits };
    });
  }

  row(index: number): Row {
    const [row] = this.rows({ from: index, count: 1 });
    return row;
  }

  rows(range: RowRange = {}): IterableIterator<Row> {
    const batches = this.batches({ ...range, size: this.#generator.batchRows });
    const names = this.columns.map(({ name }) => name);
    return (function* (): IterableIterator<Row> {
      for (const { count, columns } of batches)
        for (let i = 0; i < count; i++) yield Object.fromEntries(names.map((name) => [name, columns[name][i]]));
    })();
  }

  batches({
    from = 0,
    count = this.rowCount - from,
    size = USUAL_BATCH_ROWS,
  }: RowRange & { size?: number } = {}): IterableIterator<RowBatch> {
    if (![from, count].every((each) => Number.isSafeInteger(each) && each >= 0) || from + count > this.rowCount) {
      const has = `${this.name} has ${formatCount(this.rowCount)} rows`;
      throw new UsageError(
        `${has}, so ${count} cannot be read from row ${from}. Load it with more rows or a larger scale.`,
      );
    }
    if (!Number.isSafeInteger(size) || size < 1) throw new UsageError(`size: ${size} is not a count of rows.`);
    return this.#copies(from, from + count, size);
  }

  *#copies(from: number, end: number, size: number): IterableIterator<RowBatch> {
    for (let firstRow = from; firstRow < end; firstRow += size) {
      const count = Math.min(size, end - firstRow);
      const values = this.#readers.map((): Value[] => []);
      for (const batch of this.#generator.batches(firstRow, count))
        this.#readers.forEach((read, n) => {
          for (let i = 0; i < batch.count; i++) values[n].push(read(i));
        });
      yield { firstRow, count, columns: Object.fromEntries(this.columns.map(({ name }, n) => [name, values[n]])) };
    }
  }
}

function presentReader(column: Column): (index: number) => Value {
  if (column.kind === 'int64') {
    const exact = exactInt64s(column);
    const timestamp = (i: number): Date => new Date(int64AsNumber(column.limbs, i));
    return { int64: (i: number) => exact[i], timestamp, decimal: textReader(column) }[column.type.name];
  }
  if (column.kind === 'int128') return textReader(column);
  if (column.kind !== 'bytes') return valueReader(column);
  const binary = (i: number): Value =>
    new Uint8Array(column.data.bytes.subarray(column.offsets[i], column.offsets[i + 1]));
  return { string: valueReader(column), binary }[column.type.name];
}
