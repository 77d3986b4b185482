import type { BatchField } from '../../batch/batch.js';
import type { GeneratedType } from '../../schema/data-type.js';
import { byteLength, type Chunks } from '../../util/chunks.js';
import { RunError } from '../../util/errors.js';
import { Invalid, quoted } from '../../util/problems.js';
import { CellReader } from '../columnar/cell-reader.js';
import { cellKind } from '../columnar/cells.js';
import type { GroupColumn } from '../columnar/groups.js';
import { merge, type Statistics } from '../columnar/statistics.js';
import { compressChunks } from './compression.js';
import { columnStatistics, encodeMessage, rootStatistics } from './metadata.js';
import { BooleanStream, type StreamContext } from './streams.js';
import { StringValues } from './strings.js';
import { DirectValues, type FinishedValues, type ValuesWriter } from './values.js';

export const ROW_INDEX_STRIDE = 10_000;

export interface StripeDescription {
  indexLength: number;
  dataLength: number;
  footerLength: number;
  columns: Statistics[];
}

/** Writes one column of a stripe: which rows have a value, the values, and an index entry for each row group. */
export class StripeColumn implements GroupColumn {
  readonly reader: CellReader;
  private readonly present: BooleanStream | undefined;
  private readonly values: ValuesWriter;
  private groups: { rows: number; positions: number[] }[] = [];

  constructor(
    private readonly field: BatchField,
    readonly type: GeneratedType,
    context: StreamContext,
  ) {
    this.reader = new CellReader(context.arena, field.column, type);
    this.present = field.column.validity && new BooleanStream('PRESENT', context);
    this.values =
      type.name === 'string'
        ? new StringValues(this.reader, field.isUnique === true, context)
        : new DirectValues(type, context);
  }

  get pendingBytes(): number {
    return this.values.pendingBytes + (this.present?.pendingBytes ?? 0);
  }

  add(from: number, to: number): void {
    for (let start = from; start < to; ) {
      if ((this.groups.at(-1)?.rows ?? ROW_INDEX_STRIDE) === ROW_INDEX_STRIDE) {
        this.groups.push({ rows: 0, positions: this.present?.position() ?? [] });
        this.values.startRowGroup();
      }
      const group = this.groups[this.groups.length - 1];
      const count = Math.min(to - start, ROW_INDEX_STRIDE - group.rows);
      this.present?.add(count, this.field.column.validity!.byteOffset + start, 1);
      try {
        this.values.add(this.reader.readKeys(start, start + count));
      } catch (error) {
        throw error instanceof Invalid ? new RunError(`field ${quoted(this.field.name)}: ${error.message}`) : error;
      }
      group.rows += count;
      start += count;
    }
  }

  finish(): FinishedValues {
    const { encoding, streams, index } = this.values.finish();
    return {
      encoding,
      streams: this.present ? [this.present, ...streams] : streams,
      index: index.map(({ positions, statistics }, n) => ({
        positions: [...this.groups[n].positions, ...positions],
        statistics: { ...statistics, nulls: this.groups[n].rows - statistics.values },
      })),
    };
  }

  clear(): void {
    this.present?.clear();
    this.values.clear();
    this.groups = [];
  }
}

/** A stripe is each column's row index, each column's streams, and a footer. Column 0 is the root struct. */
export function finishStripe(
  columns: readonly StripeColumn[],
  { codec }: StreamContext,
): { chunks: Chunks; description: StripeDescription } {
  const finished = columns.map((column) => column.finish());
  const rootIndex = finished[0].index.map(({ statistics }) => ({
    statistics: rootStatistics(statistics.values + statistics.nulls),
  }));
  const columnIndexes = finished.map(({ index }, n) =>
    index.map(({ positions, statistics }) => ({
      positions,
      statistics: columnStatistics(columns[n].type, statistics),
    })),
  );
  const indexes = [rootIndex, ...columnIndexes].map((entry, column) => ({
    kind: 'ROW_INDEX',
    column,
    chunks: compressChunks(codec, encodeMessage('RowIndex', { entry })),
  }));
  const data = finished.flatMap(({ streams }, n) =>
    streams.map((stream) => ({ kind: stream.kind, column: n + 1, chunks: stream.finish() })),
  );
  const stripeFooter = {
    streams: [...indexes, ...data].map(({ kind, column, chunks }) => ({ kind, column, length: byteLength(chunks) })),
    columns: [{ kind: 'DIRECT' }, ...finished.map(({ encoding }) => encoding)],
    writerTimezone: 'UTC',
  };
  const sections = [
    ...[indexes, data].map((streams) => streams.flatMap(({ chunks }) => chunks)),
    compressChunks(codec, encodeMessage('StripeFooter', stripeFooter)),
  ];
  const [indexLength, dataLength, footerLength] = sections.map(byteLength);
  const statistics = finished.map(({ index }, n) =>
    index.map((entry) => entry.statistics).reduce((a, b) => merge(cellKind(columns[n].type), a, b)),
  );
  return { chunks: sections.flat(), description: { indexLength, dataLength, footerLength, columns: statistics } };
}
