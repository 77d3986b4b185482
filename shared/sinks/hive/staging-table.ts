import { SessionLost, type SqlClient } from '../../clients/hive/client.js';
import { StatementError } from '../../clients/hive/session.js';
import { RunError } from '../../util/errors.js';
import { pause, REAL_TIMERS } from '../../util/timers.js';
import { formatCount } from '../../util/units.js';
import { type Binding, converted } from './column-types.js';
import { describeTable } from './described-table.js';
import type { Dialect } from './dialects.js';
import { FIRST_ROW } from './insert-writer.js';
import { identifier, plainName, qualified, type TableName } from './sql.js';
import { stagedName } from './staged-files.js';
import { createTableSql } from './table-design.js';

/** This property is set on the staging table just before the INSERT that publishes it. */
const INTENT = 'rowmill.inserting';
const MAX_INSERTS = 3;
/** The server gets this long to end the statement of a client that has gone. */
const SETTLING_MS = 2000;

export interface Publication {
  target: TableName;
  bindings: readonly Binding[];
  rowsBefore: number;
  rows: number;
  /** This is set if the run created the target. */
  isNew: boolean;
}

export async function countRows(client: SqlClient, table: TableName, dialect: Dialect): Promise<number> {
  for (const statement of dialect.refresh(qualified(table))) await client.run(statement);
  return Number((await client.run(`SELECT count(*) FROM ${qualified(table)}`))[0][0]);
}

/**
 * This table is private to the run. It reads the run's Parquet files at `location`, or else holds the text that the run
 * inserts.
 */
export class StagingTable {
  constructor(
    private readonly client: SqlClient,
    private readonly dialect: Dialect,
    readonly name: TableName,
    private readonly location: string | undefined,
  ) {}

  async create(types: readonly string[]): Promise<void> {
    const isText = this.location === undefined;
    const columns = types.map((type, n) => ({ name: stagedName(n), type: isText ? 'string' : type }));
    const shape = {
      columns,
      partitions: isText ? [FIRST_ROW] : [],
      format: 'PARQUET',
      isExternal: true,
      hasBuckets: false,
    };
    await this.client.run(createTableSql(this.name, shape, {}, this.location));
  }

  async exists(): Promise<boolean> {
    return (await describeTable(this.client, this.name)) !== undefined;
  }

  count(): Promise<number> {
    return countRows(this.client, this.name, this.dialect);
  }

  async drop(): Promise<void> {
    await this.client.run(`DROP TABLE IF EXISTS ${qualified(this.name)}`);
  }

  /** Runs one INSERT, unless the target's count shows that it has been done. */
  async publish(publication: Publication): Promise<void> {
    for (let inserts = 1; await this.isStillToDo(publication); inserts++) {
      await this.setIntent(true);
      try {
        await this.client.runOnce(this.insertSql(publication));
        return;
      } catch (error) {
        if (error instanceof StatementError && !publication.isNew) await this.setIntent(false);
        if (!(error instanceof SessionLost) || inserts === MAX_INSERTS) throw error;
      }
    }
  }

  private async isStillToDo({ target, rowsBefore, rows, isNew }: Publication): Promise<boolean> {
    const { client, dialect } = this;
    const wasBegun = (await describeTable(client, this.name))?.properties.get(INTENT) === 'true';
    if (wasBegun) await pause(REAL_TIMERS, SETTLING_MS);
    const held = await countRows(client, target, dialect);
    if (held === rowsBefore + rows) return false;
    const [table, staging] = [plainName(target), plainName(this.name)];
    if (held !== rowsBefore && !(wasBegun && isNew)) {
      const cause = wasBegun
        ? 'An INSERT of the run broke off, or something else has written to it'
        : 'Something else has written to it';
      throw new RunError(
        `${table} held ${formatCount(rowsBefore)} rows before the run, and now holds ${formatCount(held)}. ${cause}, so which of the run's ${formatCount(rows)} it has is unknown. They are all in ${staging}.`,
      );
    }
    if (wasBegun && rowsBefore > 0 && !(await client.endsWithClient())) {
      throw new RunError(
        `an earlier INSERT into ${table} has added no row so far, but over HTTP it may still be running. When it has ended, run ${this.intentSql(false)} and resume.`,
      );
    }
    const staged = await this.count();
    if (staged === rows) return true;
    const advice = this.location ? ` Check that ${dialect.title} finds ${this.location} on the HDFS of hdfs.uri.` : '';
    throw new RunError(
      `${dialect.title} reads ${formatCount(staged)} of the run's ${formatCount(rows)} rows in ${staging}.${advice}`,
    );
  }

  /** Into an empty table it overwrites, which is harmless even beside an earlier statement that still runs. */
  private insertSql({ target, bindings, rowsBefore }: Publication): string {
    const partitions = bindings.filter(({ isPartition }) => isPartition).map(({ name }) => identifier(name));
    const values = bindings.map((binding) =>
      converted(binding, stagedName(binding.position), this.location === undefined, this.dialect),
    );
    const into = `${rowsBefore === 0 ? 'OVERWRITE' : 'INTO'} TABLE ${qualified(target)}`;
    const dynamic = partitions.length > 0 ? ` PARTITION (${partitions.join(', ')})` : '';
    return `INSERT ${into}${dynamic} SELECT ${values.join(', ')} FROM ${qualified(this.name)}`;
  }

  private async setIntent(isSet: boolean): Promise<void> {
    await this.client.run(this.intentSql(isSet));
  }

  private intentSql(isSet: boolean): string {
    return `ALTER TABLE ${qualified(this.name)} SET TBLPROPERTIES ('${INTENT}' = '${isSet}')`;
  }
}
