import type { Batch } from '../../batch/batch.js';
import type { SqlClient } from '../../clients/hive/client.js';
import { StatementError } from '../../clients/hive/session.js';
import { messageOf } from '../../util/errors.js';
import type { SinkReceipt } from '../receipts.js';
import type { ShardWriter } from '../sink.js';
import { sqlTextReader } from './column-types.js';
import { identifier, literal, qualified, type SqlColumn, type TableName } from './sql.js';

/** Hive takes some seconds to compile a statement of this size, and far more for a larger one. */
const MAX_VALUES = 20_000;
const MAX_CHARACTERS = 2_000_000;

export const FIRST_ROW: SqlColumn = { name: 'first_row', type: 'bigint' };

/**
 * Sends rows as text to a staging table. Each statement overwrites the partition of its first row, and an attempt
 * cuts a shard as every other does, so one that is sent again changes nothing.
 */
export class InsertWriter implements ShardWriter {
  bytes = 0;
  private readonly readers: ((index: number) => string | null)[];
  private readonly inFlight: Promise<void>[] = [];
  private tuples: string[] = [];
  private characters = 0;
  private statements = 0;
  private sentRows = 0;

  constructor(
    readonly nextRow: number,
    private readonly sink: string,
    private readonly source: { batch: Batch; types: readonly string[] },
    private readonly table: TableName,
    private readonly clients: readonly SqlClient[],
  ) {
    this.readers = source.batch.fields.map(({ column }, n) => sqlTextReader(column, source.types[n]));
  }

  async write(): Promise<void> {
    const { readers } = this;
    for (let i = 0; i < this.source.batch.count; i++) {
      const texts = readers.map((read) => read(i));
      const tuple = `(${texts.map((text) => (text === null ? 'CAST(NULL AS STRING)' : literal(text))).join()})`;
      this.characters += tuple.length;
      if (this.tuples.push(tuple) * readers.length >= MAX_VALUES || this.characters >= MAX_CHARACTERS)
        await this.send();
    }
  }

  async commit(): Promise<SinkReceipt> {
    if (this.tuples.length > 0) await this.send();
    await Promise.all(this.inFlight);
    await this.close();
    return { sink: this.sink, rows: this.sentRows, bytes: this.bytes, files: [] };
  }

  abort(): Promise<void> {
    return this.close();
  }

  private async send(): Promise<void> {
    const { tuples, inFlight, clients } = this;
    const partition = `${identifier(FIRST_ROW.name)} = ${this.nextRow + this.sentRows}`;
    const statement = `INSERT OVERWRITE TABLE ${qualified(this.table)} PARTITION (${partition}) VALUES ${tuples.join()}`;
    this.sentRows += tuples.length;
    this.bytes += Buffer.byteLength(statement);
    this.tuples = [];
    this.characters = 0;
    const next = this.statements++ % clients.length;
    await inFlight[next];
    inFlight[next] = clients[next].run(statement).then(
      () => {},
      (error: unknown) => {
        // The statement may have met another attempt's statement on the same partition.
        throw error instanceof StatementError ? new Error(messageOf(error)) : error;
      },
    );
    inFlight[next].catch(() => {});
  }

  private async close(): Promise<void> {
    await Promise.allSettled(this.inFlight);
    await Promise.all(this.clients.map((client) => client.close()));
  }
}
