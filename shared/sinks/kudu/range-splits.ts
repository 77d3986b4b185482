import { textReader } from '../../batch/value.js';
import type { NewTable } from '../../clients/kudu/ddl.js';
import {
  CELL_BYTES,
  type KuduColumn,
  OPERATION,
  type RowOperations,
  rowHeader,
  SLICE_BYTES,
} from '../../clients/kudu/schema.js';
import { exactDecimal } from '../../generate/decimals.js';
import { epochMs } from '../../generate/value-types.js';
import type { TableJob } from '../../job/job.js';
import { generatorFor } from '../../job/resources.js';
import { parseDay } from '../../model/dates.js';
import { parseInteger } from '../../util/numbers.js';
import { Invalid, quoted } from '../../util/problems.js';

/** A split value belongs to the first range column. */
export type SplitValue = bigint | Buffer;

const SAMPLES_PER_RANGE = 100;
const MAX_SAMPLES = 50_000;

function firstRangeColumn({ columns, rangeColumns }: NewTable): KuduColumn {
  return columns.find(({ name }) => name === rangeColumns[0])!;
}

/** Reads texts as CSV has them, and gives each value once, in order. Throws `Invalid` for a bad one. */
export function splitValues(table: NewTable, texts: readonly string[]): SplitValue[] {
  return distinct(sorted(texts.map((text) => valueOf(firstRangeColumn(table), text))));
}

/** Gives values that cut rows from all over the run into about even ranges. */
export function sampledSplits(table: NewTable, job: TableJob, ranges: number): SplitValue[] {
  const column = firstRangeColumn(table);
  const generator = generatorFor(job);
  const read = textReader(generator.batch.fields.find(({ name }) => name === column.name)!.column);
  const count = Math.min(job.plan.rows, ranges * SAMPLES_PER_RANGE, MAX_SAMPLES);
  const sample = sorted(
    Array.from({ length: count }, (_, n) => {
      generator.fill(Math.floor((n / count) * job.plan.rows), 1);
      return valueOf(column, read(0));
    }),
  );
  const starts = Array.from({ length: count === 0 ? 0 : ranges }, (_, n) => sample[Math.floor((n * count) / ranges)]);
  return distinct(starts).slice(1);
}

export function splitRows(table: NewTable, values: readonly SplitValue[]): RowOperations {
  const column = firstRangeColumn(table);
  const header = rowHeader(OPERATION.split, table.columns, (position) => table.columns[position] === column);
  const texts: Buffer[] = [];
  let offset = 0;
  const rows = values.flatMap((value) => {
    const cell = Buffer.alloc(SLICE_BYTES);
    const [low, high] = typeof value === 'bigint' ? [value, value >> 64n] : [BigInt(offset), BigInt(value.length)];
    cell.writeBigInt64LE(BigInt.asIntN(64, low));
    cell.writeBigInt64LE(high, 8);
    if (typeof value !== 'bigint') {
      texts.push(value);
      offset += value.length;
    }
    return [header, cell.subarray(0, CELL_BYTES[column.type] || SLICE_BYTES)];
  });
  return { rows: Buffer.concat(rows), indirectData: Buffer.concat(texts) };
}

function valueOf({ type, attributes }: KuduColumn, text: string): SplitValue {
  if (type === 'STRING') return Buffer.from(text);
  if (type === 'BINARY' && !/^([\da-f]{2})*$/i.test(text)) throw new Invalid(`${quoted(text)} is not bytes in hex.`);
  if (type === 'BINARY') return Buffer.from(text, 'hex');
  if (type === 'DATE') return BigInt(parseDay(text));
  if (type === 'UNIXTIME_MICROS') return 1000n * BigInt(epochMs(text));
  if (attributes)
    return exactDecimal(text, { name: 'decimal', precision: attributes.precision!, scale: attributes.scale! });
  const limit = 1n << BigInt(8 * CELL_BYTES[type] - 1);
  return parseInteger(text, -limit, limit - 1n);
}

function compare(a: SplitValue, b: SplitValue): number {
  return typeof a === 'bigint' ? Number(a - (b as bigint)) : a.compare(b as Buffer);
}

function sorted(values: SplitValue[]): SplitValue[] {
  return values.sort(compare);
}

function distinct(values: readonly SplitValue[]): SplitValue[] {
  return values.filter((value, n) => n === 0 || compare(value, values[n - 1]) !== 0);
}
