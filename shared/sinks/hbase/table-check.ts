import { type Cell, cellsIn } from '../../clients/hbase/cells.js';
import type { Table } from '../../clients/hbase/table.js';
import type { Generator } from '../../generate/generator.js';
import { inParallel } from '../../util/concurrency.js';
import type { RowSources } from '../row-check.js';
import type { RowCells } from './row-cells.js';

const SCANS_AT_ONCE = 8;

/**
 * The rows that have cells of those times, which tell a run's from all others. Unless it is key-only, they come with
 * any newer cells in place of the run's, as a reader sees them.
 */
export async function visitRows(
  table: Table,
  timestamps: readonly number[],
  { isKeyOnly, signal }: { isKeyOnly: boolean; signal: AbortSignal },
  visit: (cells: Cell[]) => void,
): Promise<void> {
  const timeRange = {
    from: Math.min(...timestamps),
    to: isKeyOnly ? Math.max(...timestamps) + 1 : Number.MAX_SAFE_INTEGER,
  };
  await inParallel(await table.regions(), SCANS_AT_ONCE, ({ startKey, endKey }) =>
    table.scan({ startRow: startKey, stopRow: endKey, timeRange, isKeyOnly }, (cells) => {
      signal.throwIfAborted();
      if (cells.some(({ timestamp }) => timestamps.includes(timestamp))) visit(cells);
    }),
  );
}

export function cellSources(
  everyRow: (visit: (cells: Cell[]) => void) => Promise<void>,
  generator: Generator,
  rowCells: RowCells,
): Pick<RowSources, 'stored' | 'generated'> {
  const piecesOf = (cells: Cell[]): [Buffer[], Buffer[]] => {
    const sorted = cells.sort((a, b) => a.column.compare(b.column));
    return [[cells[0].row], [cells[0].row, ...sorted.flatMap(({ column, value }) => [column, value])]];
  };
  return {
    stored: (visit) => everyRow((cells) => visit(...piecesOf(cells), 0)),
    generated: (firstRow, rows, visit) => {
      for (const batch of generator.batches(firstRow, rows))
        for (const [i, { cells }] of rowCells.puts().entries()) visit(...piecesOf(cellsIn(cells)), batch.firstRow + i);
    },
  };
}
