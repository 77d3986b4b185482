import type { Address } from '../../net/address.js';
import { bytesField } from '../../net/protobuf.js';
import { RetriableError, untilDeadline } from '../../net/retry.js';
import type { Chunks } from '../../util/chunks.js';
import { RunError } from '../../util/errors.js';
import { formatCount } from '../../util/units.js';
import { addressText, type KuduClient, LEADER_ROLE, type Method, masterMethod } from './client.js';
import { BusyError, KuduError, MASTER, StaleTokenError, tabletError } from './errors.js';
import type { KuduColumn, Partitioning, StoredColumn } from './schema.js';
import type {} from './wire.js';

const GET_SCHEMA = masterMethod('GetTableSchema', 'TableRequest', 'GetTableSchemaResponse');
const GET_LOCATIONS = masterMethod('GetTableLocations', 'GetTableLocationsRequest', 'GetTableLocationsResponse');
const tabletMethod = (method: string): Method => ({
  service: 'kudu.tserver.TabletServerService',
  method,
  request: `${method}Request`,
  response: `${method}Response`,
  errorOf: tabletError,
});
const WRITE = tabletMethod('Write');
const SCAN = tabletMethod('Scan');
/** These field numbers must match kudu.proto. */
const FIELD = { operations: 3, rows: 2, indirectData: 3 };
const TABLETS_PER_PAGE = 1000;
/** This read mode waits for the writes under way, so a new leader has all that was acknowledged. */
const READ_AT_SNAPSHOT = 2;
const SCAN_BYTES = 1 << 20;

export interface Tablet {
  id: string;
  /** There is one bucket for each level of hashing. */
  buckets: number[];
  /** These are encoded keys of the range columns. An empty key means no bound. */
  rangeStart: Buffer;
  rangeEnd: Buffer;
  /** The leader comes first, if it is known. */
  servers: string[];
}

/** Row operations, and the texts that they point into. */
export interface EncodedRows {
  rows: Chunks;
  texts: Chunks;
}

/** Scanned rows of a fixed size. Each has its cells in order, and then a null bitmap. */
export interface RowBlock {
  rows: number;
  cells: Uint8Array;
  indirect: Uint8Array;
}

interface Description {
  id: string;
  schema: { columns: StoredColumn[] };
  partitioning: Partitioning;
  authzToken?: Uint8Array;
}

interface Locations {
  tablets: {
    id: string;
    partition: { buckets: number[]; keyStart?: Buffer; keyEnd?: Buffer };
    replicas: { server: number; role: number }[];
  }[];
  servers: { addresses: Address[] }[];
}

/** Refers to a table by its id, so that one that is dropped and recreated is not mistaken for it. */
export class KuduTable {
  readonly id: string;
  readonly columns: readonly StoredColumn[];
  readonly partitioning: Partitioning;
  private token: Uint8Array | undefined;
  private located: Promise<Map<string, Tablet>> | undefined;

  private constructor(
    private readonly client: KuduClient,
    { id, schema, partitioning, authzToken }: Description,
  ) {
    this.id = id;
    this.columns = schema.columns;
    this.partitioning = partitioning;
    this.token = authzToken;
  }

  /** Returns undefined if there is no such table. */
  static async open(client: KuduClient, table: { name: string } | { id: string }): Promise<KuduTable | undefined> {
    try {
      return new KuduTable(client, await client.askMaster(GET_SCHEMA, { table }));
    } catch (error) {
      if (error instanceof KuduError && error.code === MASTER.NO_TABLE) return undefined;
      throw error;
    }
  }

  async tablets(): Promise<Tablet[]> {
    return [...(await this.locate(this.client.settings.timeoutMs)).values()];
  }

  /** Resolves only once the tablet has taken every row. */
  async write(
    tabletId: string,
    columns: readonly KuduColumn[],
    { rows, texts }: EncodedRows,
    txnId?: number,
  ): Promise<void> {
    const bulk = bytesField(FIELD.operations, [
      ...bytesField(FIELD.rows, rows),
      ...bytesField(FIELD.indirectData, texts),
    ]);
    const { rowErrors } = await this.client.once((requestId) =>
      this.atLeader(tabletId, (server, tries, leftMs) => {
        const request = { tabletId, schema: { columns }, authzToken: this.token, txnId };
        type Answer = { rowErrors: { status: { message: string } }[] };
        return this.client.send<Answer>(server, WRITE, request, leftMs, { bulk, requestId: () => requestId(tries) });
      }),
    );
    if (rowErrors.length > 0)
      throw new KuduError(
        `Kudu refused ${formatCount(rowErrors.length)} of the rows, the first with: ${rowErrors[0].status.message}`,
      );
  }

  /** Scans a tablet. A scan that fails starts over with a new reader, and the last reader is returned. */
  scan<Reader extends { take(block: RowBlock): void }>(
    tabletId: string,
    columns: readonly KuduColumn[],
    newReader: () => Reader,
  ): Promise<Reader> {
    const { client } = this;
    return this.atLeader(tabletId, async (server) => {
      const reader = newReader();
      const start = { tabletId, columns, readMode: READ_AT_SNAPSHOT, cacheBlocks: false, authzToken: this.token };
      type Answer = {
        scannerId: Buffer;
        hasMore?: boolean;
        block?: { rows?: number; rowsSidecar?: number; indirectSidecar?: number };
      };
      for (let next: object | undefined = { start }, callSeqId = 0; next; callSeqId++) {
        const request: object = { ...next, callSeqId, batchSizeBytes: SCAN_BYTES };
        const answer = await client.send<Answer>(server, SCAN, request, client.settings.timeoutMs);
        const { scannerId, hasMore, block, sidecars } = answer;
        const sidecar = (index = -1): Uint8Array => sidecars[index] ?? new Uint8Array(0);
        if (block?.rows)
          reader.take({
            rows: block.rows,
            cells: sidecar(block.rowsSidecar),
            indirect: sidecar(block.indirectSidecar),
          });
        next = hasMore ? (callSeqId === 0 ? { scannerId } : next) : undefined;
      }
      return reader;
    });
  }

  async count(tabletId: string): Promise<number> {
    const counter = await this.scan(tabletId, [], () => ({
      rows: 0,
      take({ rows }: RowBlock): void {
        this.rows += rows;
      },
    }));
    return counter.rows;
  }

  private atLeader<T>(
    tabletId: string,
    call: (server: string, tries: number, leftMs: number) => Promise<T>,
  ): Promise<T> {
    // The master hears of an election late, so retries alternate between its leader and each of the replicas.
    let moves = 0;
    return untilDeadline(this.client.settings.timeoutMs, async (tries, leftMs) => {
      const located = this.locate(leftMs);
      const servers = (await located).get(tabletId)?.servers;
      if (!servers) throw new RunError('a range of the Kudu table was dropped during the run');
      try {
        if (servers.length === 0) throw new RetriableError(`no server holds the tablet ${tabletId}`);
        return await call(servers[moves % 2 === 0 ? 0 : (moves >> 1) % servers.length], tries, leftMs);
      } catch (error) {
        if (error instanceof StaleTokenError) await this.renewToken(leftMs);
        else if (error instanceof RetriableError && !(error instanceof BusyError)) {
          moves++;
          if (this.located === located) this.located = undefined;
        }
        throw error;
      }
    });
  }

  private async renewToken(leftMs: number): Promise<void> {
    this.token = (await this.client.askMaster<Description>(GET_SCHEMA, { table: { id: this.id } }, leftMs)).authzToken;
  }

  private locate(leftMs: number): Promise<Map<string, Tablet>> {
    this.located ??= this.listTablets(leftMs).catch((error: unknown) => {
      this.located = undefined;
      throw error;
    });
    return this.located;
  }

  private async listTablets(leftMs: number): Promise<Map<string, Tablet>> {
    const found = new Map<string, Tablet>();
    for (let keyStart: Buffer | undefined; ; ) {
      const request = { table: { id: this.id }, keyStart, most: TABLETS_PER_PAGE, internServers: true };
      const { tablets, servers } = await this.client.askMaster<Locations>(GET_LOCATIONS, request, leftMs);
      const known = found.size;
      for (const { id, partition, replicas } of tablets) {
        // A partition's key is each bucket in four bytes, and then the range's key.
        const rangeOf = (key: Buffer = Buffer.alloc(0)): Buffer =>
          Buffer.from(key).subarray(4 * partition.buckets.length);
        const leaderFirst = replicas.toSorted(
          (a, b) => Number(b.role === LEADER_ROLE) - Number(a.role === LEADER_ROLE),
        );
        found.set(id, {
          id,
          buckets: partition.buckets,
          rangeStart: rangeOf(partition.keyStart),
          rangeEnd: rangeOf(partition.keyEnd),
          servers: leaderFirst.flatMap(({ server }) => servers[server].addresses.slice(0, 1).map(addressText)),
        });
      }
      keyStart = tablets.at(-1)?.partition.keyEnd;
      if (tablets.length < TABLETS_PER_PAGE || found.size === known || !keyStart?.length) return found;
    }
  }
}
