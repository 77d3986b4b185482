import protobuf from 'protobufjs';
import type { Address } from '../../net/address.js';
import { RetriableError } from '../../net/retry.js';
import { decode, encode } from './connection.js';
import { faultOf, type RemoteException } from './errors.js';
import { regionSpecifier } from './scanner.js';
import { type Region, regionOf, type Table } from './table.js';

export interface Put {
  key: Buffer;
  /** The cells are encoded as in a cell block. */
  cells: Buffer;
  cellCount: number;
}

type MultiResponse = {
  regions: { rows: { index?: number; exception?: RemoteException }[]; exception?: RemoteException }[];
};

const PUT = 2;
const varintTag = (field: number): number => field << 3;
const nestedTag = (field: number): number => (field << 3) | 2;

/** Resolves when every put is acknowledged. Only failed puts are sent again, to wherever their regions now are. */
export async function putAll(table: Table, puts: readonly Put[]): Promise<void> {
  let left = puts;
  await table.retrying(async (regions, leftMs) => {
    const byServer = new Map<Address, Map<Region, Put[]>>();
    for (const put of left) {
      const region = regionOf(regions, put.key);
      if (!byServer.has(region.server)) byServer.set(region.server, new Map());
      const groups = byServer.get(region.server)!;
      if (!groups.has(region)) groups.set(region, []);
      groups.get(region)!.push(put);
    }
    const failures = (
      await Promise.all([...byServer].map(([server, groups]) => multi(table, server, groups, leftMs)))
    ).flat();
    left = failures.flatMap((failure) => failure.puts);
    const faults = failures.map(({ fault }) => fault);
    if (faults.length > 0) throw faults.find((fault) => !(fault instanceof RetriableError)) ?? faults[0];
  });
}

async function multi(
  table: Table,
  server: Address,
  groups: Map<Region, Put[]>,
  timeoutMs: number,
): Promise<{ puts: Put[]; fault: unknown }[]> {
  const sent = [...groups.values()];
  const all = sent.flat();
  try {
    const call = {
      method: 'Multi',
      body: [multiRequest(groups)],
      cells: [Buffer.concat(all.map(({ cells }) => cells))],
    };
    const { body } = await table.cluster.connection(server, 'ClientService').call(call, timeoutMs);
    const { regions } = decode<MultiResponse>('MultiResponse', body);
    return sent.flatMap((puts, n) => {
      const { exception, rows } = regions[n];
      if (exception) return [{ puts, fault: faultOf(exception) }];
      const stored = new Set(rows.flatMap((row) => (row.exception ? [] : (row.index ?? 0))));
      const exceptions = new Map(
        rows.flatMap((row) => (row.exception ? [[row.exception.className, row.exception]] : [])),
      );
      const faults = [...exceptions.values()].map(faultOf);
      const fault =
        faults.find((each) => !(each instanceof RetriableError)) ??
        faults[0] ??
        new RetriableError('a row got no result');
      return stored.size === puts.length ? [] : [{ puts: puts.filter((_, index) => !stored.has(index)), fault }];
    });
  } catch (fault) {
    return [{ puts: all, fault }];
  }
}

/** Encodes a MultiRequest: `1: {1: region, 3: {1: index, 2: {1: row, 2: type, 8: cell count}}…}…`. */
function multiRequest(groups: Map<Region, Put[]>): Uint8Array {
  const writer = protobuf.Writer.create();
  for (const [{ name }, puts] of groups) {
    const region = encode('RegionSpecifier', regionSpecifier(name));
    writer.uint32(nestedTag(1)).fork().uint32(nestedTag(1)).bytes(region);
    for (const [index, { key, cellCount }] of puts.entries()) {
      writer.uint32(nestedTag(3)).fork().uint32(varintTag(1)).uint32(index).uint32(nestedTag(2)).fork();
      writer.uint32(nestedTag(1)).bytes(key).uint32(varintTag(2)).uint32(PUT);
      writer.uint32(varintTag(8)).uint32(cellCount).ldelim().ldelim();
    }
    writer.ldelim();
  }
  return writer.finish();
}
