import { type Cell, cellsIn } from './cells.js';
import { type Connection, decode, encode } from './connection.js';

export interface ScanOptions {
  startRow: Buffer;
  /** An empty key scans to the region's end. */
  stopRow: Buffer;
  timeRange?: { from: number; to: number };
  /** If this is set, the scan returns one cell of each row, without its value. */
  isKeyOnly?: boolean;
}

const BY_NAME = 1;
const PAGE = { rows: 20_000, bytes: 4 * 1024 * 1024 };
const FILTERS = 'org.apache.hadoop.hbase.filter';

type ScanResponse = {
  cellsPerResult: number[];
  scannerId: string;
  moreResults?: boolean;
  moreResultsInRegion?: boolean;
};

export function regionSpecifier(name: Buffer): object {
  return { type: BY_NAME, name };
}

function keyOnlyFilter(): object {
  const filters = [
    { className: `${FILTERS}.FirstKeyOnlyFilter`, serialized: Buffer.of() },
    { className: `${FILTERS}.KeyOnlyFilter`, serialized: encode('KeyOnlyFilter', { lengthAsValue: false }) },
  ];
  return { className: `${FILTERS}.FilterList`, serialized: encode('FilterList', { operator: 1, filters }) };
}

/** Yields whole rows of one region, a page at a time. The server closes the scanner at the end. */
export async function* scanRegion(
  connection: Connection,
  region: Buffer,
  options: ScanOptions,
  timeoutMs: number,
): AsyncGenerator<Cell[][]> {
  const scan = {
    ...options,
    filter: options.isKeyOnly ? keyOnlyFilter() : undefined,
    cacheBlocks: false,
    maxResultSize: PAGE.bytes,
  };
  let request: object = { region: regionSpecifier(region), scan };
  for (let nextCallSeq = 0; ; nextCallSeq++) {
    const body = [
      encode('ScanRequest', { ...request, numberOfRows: PAGE.rows, nextCallSeq, clientHandlesHeartbeats: true }),
    ];
    const reply = await connection.call({ method: 'Scan', body }, timeoutMs);
    const { cellsPerResult, scannerId, moreResults, moreResultsInRegion } = decode<ScanResponse>(
      'ScanResponse',
      reply.body,
    );
    const cells = cellsIn(reply.cells);
    let end = 0;
    yield cellsPerResult.map((count) => cells.slice(end, (end += count)));
    if (moreResults === false || moreResultsInRegion === false) return;
    request = { scannerId };
  }
}
