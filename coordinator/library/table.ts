import { type Column, exactInt64s, int64AsNumber } from '../../shared/batch/batch.js';
import { textReader, valueReader } from '../../shared/batch/value.js';
import { storedType } from '../../shared/formats/stored-type.js';
import type { Generator } from '../../shared/generate/generator.js';
import { UsageError } from '../../shared/util/errors.js';
import { formatCount } from '../../shared/util/units.js';
import type { ColumnInfo, Row, RowBatch, RowRange, Table, Value } from './types.js';

const USUAL_BATCH_ROWS = 1024;

/** A generator has one batch, so each is copied out before it is handed over, and iterators can be mixed freely. */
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
    this.#readers = fields.map(({ column }) => readerOf(column));
    this.columns = fields.map(({ name: columnName, column }) => {
      const { name: type, ...digits } = storedType(column, { NATIVE_DATES: true });
      return { name: columnName, type, nullable: column.validity !== undefined, ...digits };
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

function readerOf(column: Column): (index: number) => Value {
  const read = presentReader(column);
  return (i) => (column.validity?.[i] === 0 ? null : read(i));
}

function presentReader(column: Column): (index: number) => Value {
  const { name } = column.logical;
  if (name === 'decimal') return textReader(column);
  if (column.kind === 'int64') {
    const exact = exactInt64s(column);
    return name === 'timestamp' ? (i) => new Date(int64AsNumber(column.lanes, i)) : (i) => exact[i];
  }
  if (column.kind === 'bytes' && name === 'binary')
    return (i) => new Uint8Array(column.data.bytes.subarray(column.offsets[i], column.offsets[i + 1]));
  return valueReader(column);
}
