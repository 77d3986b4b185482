import { setImmediate as yieldToEvents } from 'node:timers/promises';
import { type Put, putAll } from '../../clients/hbase/puts.js';
import { type Region, regionOf, type Table } from '../../clients/hbase/table.js';
import type { Address } from '../../net/address.js';
import { InFlight } from '../../util/concurrency.js';
import type { SinkReceipt } from '../receipts.js';
import type { OnStored, ShardWriter } from '../sink.js';
import type { RowCells } from './row-cells.js';

/** For one server. It logs a warning for more than 5,000 rows. */
const CALL = { rows: 4000, bytes: 2 * 1024 * 1024 };
/** For all servers together. */
const MOST_HELD_BYTES = 32 * 1024 * 1024;

/** Collects puts by their server. A cell that is put again has the same time, and so is no new version. */
export class HbaseShardWriter implements ShardWriter {
  bytes = 0;
  private rows = 0;
  private endRow: number;
  private heldBytes = 0;
  private readonly held = new Map<Address, { puts: Put[]; bytes: number; firstRow: number }>();
  private readonly sending: InFlight;

  /** `regions` may go out of date, which only makes the calls smaller. */
  constructor(
    readonly nextRow: number,
    private readonly cells: RowCells,
    private readonly table: Table,
    private readonly regions: readonly Region[],
    inFlight: number,
    private readonly onStored: OnStored,
  ) {
    this.endRow = nextRow;
    this.sending = new InFlight(inFlight);
  }

  async write(): Promise<void> {
    const { held } = this;
    for (const put of this.cells.puts()) {
      const { server } = regionOf(this.regions, put.key);
      if (!held.has(server)) held.set(server, { puts: [], bytes: 0, firstRow: this.endRow });
      this.endRow++;
      const own = held.get(server)!;
      own.bytes += put.cells.length;
      this.heldBytes += put.cells.length;
      if (own.puts.push(put) >= CALL.rows || own.bytes >= CALL.bytes) await this.send(server);
    }
    if (this.heldBytes >= MOST_HELD_BYTES) await this.flush();
    await yieldToEvents();
  }

  async commit(): Promise<SinkReceipt> {
    await this.flush();
    await this.sending.drain();
    return { sink: 'hbase', rows: this.rows, bytes: this.bytes, files: [] };
  }

  abort(): Promise<void> {
    return this.sending.settle();
  }

  async flush(): Promise<void> {
    for (const server of this.held.keys()) await this.send(server);
  }

  private send(server: Address): Promise<void> {
    const [{ puts, bytes, firstRow }, { endRow }] = [this.held.get(server)!, this];
    this.held.delete(server);
    this.heldBytes -= bytes;
    this.rows += puts.length;
    this.bytes += bytes;
    return this.sending.add(() => putAll(this.table, puts).then(() => this.onStored(firstRow, endRow, puts.length)));
  }
}
