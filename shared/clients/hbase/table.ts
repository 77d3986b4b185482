import { type Address, parseAddress } from '../../net/address.js';
import { RetriableError } from '../../net/retry.js';
import { RunError } from '../../util/errors.js';
import { type Cell, columnOf } from './cells.js';
import { type Cluster, withoutMagic } from './cluster.js';
import { decode } from './connection.js';
import { type ScanOptions, scanRegion } from './scanner.js';

export interface Region {
  name: Buffer;
  startKey: Buffer;
  /** The end key is empty for the last region. */
  endKey: Buffer;
  /** All regions of one server share this object, so it can be the key of a map. */
  server: Address;
}

const META_REGION = Buffer.from('hbase:meta,,1');
const REGION_INFO = columnOf('info', 'regioninfo');
const SERVER = columnOf('info', 'server');
const STATE = columnOf('table', 'state');
const EMPTY = Buffer.alloc(0);

type RegionInfo = { startKey?: Buffer; endKey?: Buffer; offline?: boolean; split?: boolean };

class TableDisabled extends RunError {}

/** Routes calls to a table's regions, whose locations it caches from hbase:meta. */
export class Table {
  private cached: Promise<Region[]> | undefined;

  /** `name` includes the namespace, unless that is the default one. */
  constructor(
    readonly cluster: Cluster,
    readonly name: string,
  ) {}

  /** Runs `attempt` on the sorted regions. Any fault clears the cache, since a region may have moved or split. */
  retrying<T>(attempt: (regions: Region[], leftMs: number) => Promise<T>): Promise<T> {
    return this.cluster.retryingClient.call(async (leftMs) => {
      const cached = (this.cached ??= this.locate(leftMs));
      try {
        return await attempt(await cached, leftMs);
      } catch (error) {
        if (this.cached === cached) this.cached = undefined;
        throw error;
      }
    });
  }

  regions(): Promise<Region[]> {
    return this.retrying(async (regions) => regions);
  }

  /** After a fault, the scan resumes after the last row, wherever that now is. Each page has its own deadline. */
  async scan(options: ScanOptions, visit: (row: Cell[]) => void): Promise<void> {
    let startRow: Buffer | undefined = options.startRow;
    let open: { pages: AsyncGenerator<Cell[][]>; region: Region } | undefined;
    while (startRow && (options.stopRow.length === 0 || startRow.compare(options.stopRow) < 0)) {
      const from: Buffer = startRow;
      startRow = await this.retrying(async (regions): Promise<Buffer | undefined> => {
        const { cluster } = this;
        const region = open?.region ?? regionOf(regions, from);
        const connection = cluster.connection(region.server, 'ClientService');
        const pages =
          open?.pages ??
          scanRegion(connection, region.name, { ...options, startRow: from }, cluster.retryingClient.timeoutMs);
        open = undefined;
        const page = await pages.next();
        if (page.done) return region.endKey.length > 0 ? region.endKey : undefined;
        open = { pages, region };
        for (const row of page.value) visit(row);
        return page.value.length > 0 ? Buffer.concat([page.value[page.value.length - 1][0].row, Buffer.of(0)]) : from;
      });
    }
  }

  private async locate(leftMs: number): Promise<Region[]> {
    const { cluster, name } = this;
    const meta = cluster.connection(await cluster.find('meta-region-server'), 'ClientService');
    // The table's own row, with its state, comes just before those of its regions.
    const range = { startRow: Buffer.from(name), stopRow: Buffer.from(`${name} ,,`) };
    const servers = new Map<string, Address | undefined>();
    const regions: Region[] = [];
    for await (const page of scanRegion(meta, META_REGION, range, leftMs)) {
      for (const cells of page) {
        const cell = (wanted: Buffer): Buffer | undefined => cells.find(({ column }) => column.equals(wanted))?.value;
        const state = cell(STATE);
        const info = cell(REGION_INFO);
        if (state && [1, 2].includes(decode<{ state: number }>('TableState', state).state))
          throw new TableDisabled(
            `the HBase table ${name} is disabled. Enable it, choose another HBASE_TABLE_NAME, or drop it with DELETE_PREVIOUS.`,
          );
        const region: RegionInfo = info ? decode('RegionInfo', withoutMagic(info)) : { offline: true };
        const { startKey = EMPTY, endKey = EMPTY, offline, split } = region;
        const text = cell(SERVER)?.toString() ?? '';
        if (!servers.has(text)) servers.set(text, parseAddress(text, 0));
        if (!offline && !split && servers.get(text))
          regions.push({ name: cells[0].row, startKey, endKey, server: servers.get(text)! });
      }
    }
    const isWhole =
      regions.at(-1)?.endKey.length === 0 &&
      regions.every(({ startKey }, n) => startKey.equals(regions[n - 1]?.endKey ?? EMPTY));
    if (isWhole) return regions;
    throw new RetriableError(
      regions.length > 0 ? `a region of ${name} is on no server` : `hbase:meta has no region of ${name}`,
    );
  }
}

export function regionOf(regions: readonly Region[], key: Buffer): Region {
  let low = 0;
  for (let high = regions.length - 1; low < high; ) {
    const middle = (low + high + 1) >> 1;
    if (regions[middle].startKey.compare(key) <= 0) low = middle;
    else high = middle - 1;
  }
  return regions[low];
}
