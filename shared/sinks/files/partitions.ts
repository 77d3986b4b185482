import { type Batch, withFields } from '../../batch/batch.js';
import { textReader } from '../../batch/value.js';
import type { Schema } from '../../schema/schema.js';
import { RunError } from '../../util/errors.js';
import { Invalid } from '../../util/problems.js';
import { formatCount } from '../../util/units.js';
import { fieldsNamed } from '../key-fields.js';
import { partitionFolder } from './partition-names.js';

/** Each file is in the shard's receipt, and the receipts of all its sinks have to fit in one NATS message. */
const MAX_FILES = 1500;
const MAX_NAME_BYTES = 150_000;

/** Records which rows of one segment of a shard go to which folder. It holds four to eight bytes for each row. */
export class Partitions {
  /** The rows are offsets from the segment's first row. */
  readonly rowsByFolder = new Map<string, number[]>();
  private readonly rowsByValues = new Map<string, number[]>();
  private readonly readers: ((index: number) => string)[];
  rows = 0;

  constructor(
    private readonly batch: Batch,
    private readonly fields: readonly string[],
    private readonly onNewFolder: (folder: string) => void,
  ) {
    this.readers = fields.map((field) => textReader(batch.fields.find(({ name }) => name === field)!.column));
  }

  add(): void {
    const { readers, rowsByValues } = this;
    const keyOf = readers.length === 1 ? readers[0] : (i: number) => JSON.stringify(readers.map((read) => read(i)));
    for (let i = 0; i < this.batch.count; i++) {
      const key = keyOf(i);
      let rows = rowsByValues.get(key);
      if (!rows) rowsByValues.set(key, (rows = this.rowsOfFolderAt(i)));
      rows.push(this.rows++);
    }
  }

  private rowsOfFolderAt(index: number): number[] {
    const folder = this.fields.map((field, n) => partitionFolder(field, this.readers[n](index))).join('/');
    if (!this.rowsByFolder.has(folder)) {
      this.onNewFolder(folder);
      this.rowsByFolder.set(folder, []);
    }
    return this.rowsByFolder.get(folder)!;
  }
}

export function fileCounter(): (name: string) => void {
  let files = 0;
  let bytes = 0;
  return (name) => {
    bytes += Buffer.byteLength(name);
    if (++files <= MAX_FILES && bytes <= MAX_NAME_BYTES) return;
    const advice = 'Partition by fields with fewer values, or use larger iterations';
    throw new RunError(`the partitions would give one shard more than ${formatCount(files - 1)} files. ${advice}.`);
  };
}

/** As in Hive, the files do not repeat what their folders say. */
export function withoutPartitionFields(batch: Batch, fields: readonly string[]): Batch {
  const kept = batch.fields.filter(({ name }) => !fields.includes(name));
  return withFields(batch, kept);
}

/** Throws `Invalid` unless the fields exist and leave another for the files. */
export function checkPartitionFields(schema: Schema, fields: readonly string[]): void {
  if (fieldsNamed(schema, fields.join()).length === schema.fields.length)
    throw new Invalid('it leaves no field for the files.');
}
