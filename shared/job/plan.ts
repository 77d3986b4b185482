/**
 * A plan cuts a table's rows into shards. It depends on the model, the row counts and the pace, never on the workers.
 */
export interface Plan {
  readonly rows: number;
  /** The last iteration may be shorter. */
  readonly rowsPerIteration: number;
  /** This is a multiple of `rowsPerIteration`, or less than it, so that no shard holds parts of two iterations. */
  readonly rowsPerShard: number;
  /**
   * Where the rate changes, these replace the two sizes above, and each shard is an iteration. The first starts at row
   * 0.
   */
  readonly tiers?: readonly Tier[];
}

/** A tier has the rows up to the next tier. Its last shard may be shorter. */
export interface Tier {
  readonly firstRow: number;
  readonly rowsPerShard: number;
}

export interface Shard {
  /** Shards are numbered through all the tables of the run. */
  index: number;
  firstRow: number;
  rows: number;
}

/** A stretch is a range of rows that is cut evenly. */
interface Stretch {
  plan: Plan;
  firstRow: number;
  firstShard: number;
}

function stretchWhere(plan: Plan, isReached: (stretch: Stretch) => boolean): Stretch {
  let found: Stretch = { plan, firstRow: 0, firstShard: 0 };
  for (const [n, { firstRow, rowsPerShard }] of plan.tiers?.entries() ?? []) {
    const rows = Math.min(plan.rows, plan.tiers![n + 1]?.firstRow ?? plan.rows) - firstRow;
    const firstShard = n === 0 ? 0 : found.firstShard + evenShardCount(found.plan);
    const next = { plan: { rows, rowsPerIteration: rowsPerShard, rowsPerShard }, firstRow, firstShard };
    if (n > 0 && (rows <= 0 || !isReached(next))) break;
    found = next;
  }
  return found;
}

function stretchAt(plan: Plan, row: number): Stretch {
  return stretchWhere(plan, ({ firstRow }) => firstRow <= row);
}

/** Shards repeat their pattern after so many rows. */
function periodOf({ rowsPerIteration, rowsPerShard }: Plan): { rows: number; shards: number } {
  const rows = Math.max(rowsPerIteration, rowsPerShard);
  return { rows, shards: Math.ceil(rows / rowsPerShard) };
}

function evenShardCount(plan: Plan): number {
  const period = periodOf(plan);
  const rest = plan.rows % period.rows;
  return ((plan.rows - rest) / period.rows) * period.shards + Math.ceil(rest / plan.rowsPerShard);
}

/** Gives the iteration that holds `row`. `end` is the row after its last. */
export function iterationAt(whole: Plan, row: number): { number: number; start: number; end: number } {
  const { plan, firstRow, firstShard } = stretchAt(whole, row);
  const start = row - ((row - firstRow) % plan.rowsPerIteration);
  const number = firstShard + (start - firstRow) / plan.rowsPerIteration;
  return { number, start, end: Math.min(firstRow + plan.rows, start + plan.rowsPerIteration) };
}

/** Gives the first row of the shard that holds `row`. */
export function shardStart(whole: Plan, row: number): number {
  const { plan, firstRow } = stretchAt(whole, row);
  return row - (((row - firstRow) % periodOf(plan).rows) % plan.rowsPerShard);
}

/** A run of no rows has one empty shard, so that its sinks still make their files. */
export function shardCount(whole: Plan): number {
  const { plan, firstShard } = stretchAt(whole, whole.rows);
  return Math.max(1, firstShard + evenShardCount(plan));
}

/** Gives the number, within its own table, of the shard that holds `row`. */
export function shardNumber(whole: Plan, row: number): number {
  const { plan, firstRow, firstShard } = stretchAt(whole, row);
  const [period, own] = [periodOf(plan), row - firstRow];
  return (
    firstShard + Math.floor(own / period.rows) * period.shards + Math.floor((own % period.rows) / plan.rowsPerShard)
  );
}

/** Finds any shard without going through those before it. */
export function shardAt(whole: Plan, index: number): Shard {
  const { plan, firstRow, firstShard } = stretchWhere(whole, (stretch) => stretch.firstShard <= index);
  const [period, own] = [periodOf(plan), index - firstShard];
  const start = Math.floor(own / period.shards) * period.rows + (own % period.shards) * plan.rowsPerShard;
  const limit = plan.rowsPerShard < plan.rowsPerIteration ? iterationAt(plan, start).end : plan.rows;
  return { index, firstRow: firstRow + start, rows: Math.min(plan.rowsPerShard, limit - start) };
}

/**
 * Says where an unbounded run can end once `rows` are dispatched. A shard that was written as the first part of a file
 * must stay a part, so one more row may be needed.
 */
export function closingRows(plan: Plan, rows: number): number {
  const { start, end } = iterationAt(plan, Math.max(0, rows - 1));
  const startsFile =
    rows > 0 && (shardNumber(plan, rows - 1) === 0 || (shardStart(plan, rows - 1) === start && rows < end));
  return Math.min(plan.rows, startsFile ? rows + 1 : rows);
}
