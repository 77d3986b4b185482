import { SqlClient, withClient } from '../../clients/hive/client.js';
import type { Shard } from '../../job/plan.js';
import { generatorFor } from '../../job/resources.js';
import { checkHdfsPath } from '../../stores/hdfs/hdfs-path.js';
import { UsageError } from '../../util/errors.js';
import { lazy } from '../../util/lazy.js';
import type { OutputProblem } from '../../util/problems.js';
import { problemsOf } from '../../util/problems.js';
import { createAndRemove, type Preflight, type PrepareOptions } from '../replacing.js';
import {
  type Finished,
  type Receipts,
  type ShardWriter,
  type Sink,
  type SinkContext,
  type TaskRunner,
  totalsOf,
  type Verification,
} from '../sink.js';
import { clientSettings } from './connection.js';
import type { Dialect } from './dialects.js';
import { type Digests, generatedDigests, storedDigests } from './digests.js';
import { InsertWriter } from './insert-writer.js';
import { plainName, qualified } from './sql.js';
import { type DirectLayout, directLayout, StagedFiles } from './staged-files.js';
import { countRows, StagingTable } from './staging-table.js';
import { countFindings, type DigestTask, differingColumns } from './table-check.js';
import { TargetTable } from './target-table.js';

/** What the coordinator found, for the workers and for later turns. */
interface TableState {
  isNew: boolean;
  /** Empty if the table was. */
  before: Digests;
  /** If the staged files become the table's own. Otherwise an INSERT copies them from a staging table. */
  direct?: DirectLayout;
}

/** Hive or Impala. Workers stage the rows, as files or by INSERT, and `finish` publishes them once. */
export class TableSink implements Sink {
  private readonly target: TargetTable;
  private readonly settings = lazy(() => clientSettings(this.target.options, this.dialect, this.context.job.secrets));
  private readonly stagedFiles = lazy(() =>
    this.target.options.HIVE_ON_HDFS === false ? undefined : new StagedFiles(this.context, this.target.name),
  );
  private readonly fileSink = lazy(() => this.stagedFiles()?.sink(this.state.direct));
  private readonly generator = lazy(() => generatorFor(this.context.job));
  private hasBegun = false;

  constructor(
    private readonly context: SinkContext,
    private readonly dialect: Dialect,
  ) {
    this.target = new TargetTable(context, dialect);
  }

  private get state(): TableState {
    return this.context.spec.state as TableState;
  }

  private get rowsBefore(): number {
    return Number(this.state.before[0] ?? 0);
  }

  check(): OutputProblem[] {
    const { target } = this;
    const unnamed = target.addressProblems();
    if (unnamed.length > 0) return unnamed;
    const files = this.stagedFiles();
    const problems = [
      ...target.problems(),
      ...problemsOf('HIVE_HDFS_FILE_PATH', () => files && checkHdfsPath(files.place, target.options)),
    ];
    if (problems.length > 0) return problems;
    const staged = files?.sink(this.layoutIfNew()).check() ?? [];
    return staged.map((problem) =>
      problem.setting === 'PARTITION_BY' ? { ...problem, setting: 'HIVE_TABLE_PARTITIONS_COLS' } : problem,
    );
  }

  bytesOf(fills: Iterable<unknown>): number | undefined {
    return this.stagedFiles()?.sink(this.layoutIfNew()).bytesOf(fills);
  }

  address(): string {
    return `${plainName(this.target.name)} at ${this.target.address}`;
  }

  async preflight({ overwrite }: PrepareOptions): Promise<Preflight> {
    const { target } = this;
    const { DELETE_PREVIOUS = false } = target.options;
    const table = await this.using((client) => target.describe(client));
    const files = this.stagedFiles();
    await files?.isEmpty();
    if (table && !DELETE_PREVIOUS) {
      target.bindingsFor(table);
      return {};
    }
    const mayRemove = overwrite || DELETE_PREVIOUS;
    if (this.layoutIfNew()) await files!.checkEmpty(mayRemove);
    const hasFiles = mayRemove && files !== undefined && (await files.earlier()).length > 0;
    const removed = [
      ...(table ? [`the table ${plainName(target.name)}`] : []),
      ...(hasFiles ? [`the files of earlier runs in ${files.location}`] : []),
    ];
    return removed.length > 0 ? { removes: removed.join(' and ') } : {};
  }

  dryRun(options: PrepareOptions): Promise<void> {
    const { target } = this;
    const spare = target.dryRunName;
    return this.using(async (client) => {
      await this.stagedFiles()?.make();
      this.hasBegun = true;
      const location = this.layoutIfNew() && this.stagedFiles()!.stagingLocation;
      await createAndRemove(
        {
          create: () => target.create(client, location, spare),
          remove: () => target.drop(client, spare),
          denial: /permission denied|AccessControl|AuthorizationException/i,
        },
        options,
      );
    });
  }

  prepare(options: PrepareOptions): Promise<void> {
    const { target } = this;
    const { DELETE_PREVIOUS } = target.options;
    return this.using(async (client) => {
      // A folder that cannot be written must not cost the table.
      await this.stagedFiles()?.make();
      this.hasBegun = true;
      await options.beforeRemoving?.();
      if (DELETE_PREVIOUS) await target.drop(client);
      const isNew = !(await target.describe(client));
      if (isNew && (DELETE_PREVIOUS || options.overwrite)) await this.stagedFiles()?.removeEarlier();
      if (isNew) await target.create(client, this.layoutIfNew() && this.stagedFiles()!.location);
      const table = await target.described(client);
      const bindings = target.bindingsFor(table);
      const isEmpty = isNew && this.layoutIfNew() !== undefined;
      const hasRows = !isEmpty && (await countRows(client, target.name, this.dialect)) > 0;
      this.context.spec.state = {
        isNew: isNew && !hasRows,
        before: hasRows ? await storedDigests(client, target.name, bindings, this.dialect) : [],
        direct: this.stagedFiles()?.isAt(table.location) ? directLayout(table, bindings) : undefined,
      } satisfies TableState;
      await (this.fileSink()?.prepare({ overwrite: false, inputFiles: [] }) ??
        this.staging(client).create(target.ownTypes));
    });
  }

  recover(receipts: Receipts, isUnwanted: (shard: number) => boolean): Promise<number[]> {
    const { target } = this;
    return this.using(async (client) => {
      const { rows, shards } = await totalsOf(receipts);
      target.bindingsFor(await target.described(client));
      const isStored = !this.state.direct && rows === this.context.job.plan.rows;
      if (isStored && (await countRows(client, target.name, this.dialect)) === this.rowsBefore + rows) {
        if (!shards.some(isUnwanted)) return [];
        const advice = 'Load it anew with DELETE_PREVIOUS';
        throw new UsageError(
          `the rows of ${plainName(target.name)} went through an INSERT, so no shard can be replaced. ${advice}.`,
        );
      }
      this.hasBegun = true;
      const fileSink = this.fileSink();
      if (fileSink) return fileSink.recover(receipts, isUnwanted);
      if (await this.staging(client).exists()) return [];
      await this.staging(client).create(target.ownTypes);
      return shards;
    });
  }

  async openShard(shard: Shard): Promise<ShardWriter> {
    const { target, context } = this;
    const fileSink = this.fileSink();
    if (fileSink) return fileSink.openShard(shard);
    this.settings().retryingClient.markReachable();
    const clients = Array.from(
      { length: target.options.HIVE_THREAD_NUMBER ?? 1 },
      () => new SqlClient(this.settings()),
    );
    const source = { batch: context.batch, types: target.ownTypes };
    return new InsertWriter(shard.firstRow, context.spec.name, source, target.stagingName, clients);
  }

  async finish(receipts: Receipts, taskRunner: TaskRunner): Promise<Finished> {
    const { target, dialect, state } = this;
    await this.fileSink()?.cleanUp();
    await this.using(async (client) => {
      const table = await target.described(client);
      if (state.direct) {
        await this.stagedFiles()!.moveIntoTable(taskRunner.signal);
        const name = qualified(target.name);
        const finding =
          table.partitions.length > 0 ? dialect.findPartitions(name, await this.stagedFiles()!.hasEscapes()) : [];
        for (const statement of [...finding, ...dialect.refresh(name)]) await client.run(statement);
        return;
      }
      const staging = this.staging(client);
      const { rows } = await totalsOf(receipts);
      await staging.create(target.ownTypes);
      const { isNew } = state;
      await staging.publish({
        target: target.name,
        bindings: target.bindingsFor(table),
        rowsBefore: this.rowsBefore,
        rows,
        isNew,
      });
      await staging.drop();
    }, taskRunner.signal);
    await this.stagedFiles()?.remove();
    return { notices: [], footers: [] };
  }

  verify(receipts: Receipts, taskRunner: TaskRunner, deep: boolean): Promise<Verification> {
    const { target, dialect } = this;
    return this.using(async (client) => {
      const { rows, bytes } = await totalsOf(receipts);
      const found = { location: `the table ${plainName(target.name)}`, bytes, files: 0, damagedShards: [] };
      const table = await target.describe(client);
      if (!table) return { ...found, rows: 0, problems: ['the table that the run wrote is gone'] };
      const counted = countFindings(await countRows(client, target.name, dialect), rows, this.rowsBefore);
      const isSuspect = deep || counted.problems.length > 0;
      const files =
        this.state.direct && isSuspect ? await this.fileSink()!.verify(receipts, taskRunner, false) : undefined;
      const problems = [...(files?.problems ?? []), ...counted.problems];
      if (!deep || problems.length > 0)
        return { ...found, ...counted, problems, damagedShards: files?.damagedShards ?? [] };
      const bindings = target.bindingsFor(table);
      const digests = {
        stored: await storedDigests(client, target.name, bindings, dialect),
        before: this.state.before,
      };
      return { ...found, ...counted, problems: await differingColumns(digests, bindings, receipts, taskRunner) };
    }, taskRunner.signal);
  }

  async assist(task: unknown): Promise<Digests> {
    return generatedDigests(this.generator(), ...(task as DigestTask), this.dialect);
  }

  async cleanUp(): Promise<void> {
    if (!this.hasBegun) return;
    const files = this.stagedFiles();
    if (this.state) await this.fileSink()?.cleanUp();
    if (files) return (await files.isEmpty()) ? files.remove() : undefined;
    await this.using(async (client) => {
      const staging = this.staging(client);
      if ((await staging.exists()) && (await staging.count()) === 0) await staging.drop();
    });
  }

  async removeProbe(suffix: string): Promise<void> {
    await this.using(async (client) => {
      await this.staging(client).drop();
      await this.target.drop(client);
    });
    await this.stagedFiles()?.removeProbe(suffix);
  }

  private layoutIfNew(): DirectLayout | undefined {
    const shape = this.target.shapeIfNew();
    return this.stagedFiles() && directLayout(shape, this.target.bindingsFor(shape));
  }

  private staging(client: SqlClient): StagingTable {
    return new StagingTable(client, this.dialect, this.target.stagingName, this.stagedFiles()?.stagingLocation);
  }

  private using<T>(use: (client: SqlClient) => Promise<T>, signal?: AbortSignal): Promise<T> {
    return withClient(new SqlClient(this.settings(), signal), use);
  }
}
