// The coordinator's side of the Hive and Impala sinks: it creates the table, and publishes the staged rows once.
import type { SqlClient } from '../../clients/hive/client.js';
import { checkHdfsPath } from '../../stores/hdfs/hdfs-path.js';
import { UsageError } from '../../util/errors.js';
import { type OutputProblem, problemsOf } from '../../util/problems.js';
import type { FileSink } from '../files/file-sink.js';
import { type Receipts, totalsOf } from '../receipts.js';
import { createAndRemove, type Preflight, type PrepareOptions } from '../replacing.js';
import type { Commit, Committed, Destination, Recovered, Recovery } from '../sink.js';
import { storedDigests } from './digests.js';
import { type HiveTable, rowsBefore, type TableState } from './hive-table.js';
import { plainName, qualified } from './sql.js';
import { type DirectLayout, directLayout } from './staged-files.js';
import { countRows, StagingTable } from './staging-table.js';

const DENIAL = /permission denied|AccessControl|AuthorizationException/i;

export class HiveDestination implements Destination<TableState> {
  /** This is set once this epoch has made anything that `cleanUp` may have to remove. */
  private hasBegun = false;
  private begunFiles: FileSink | undefined;

  constructor(private readonly hive: HiveTable) {}

  address(): string {
    const { name, address } = this.hive.target;
    return `${plainName(name)} at ${address}`;
  }

  check(): OutputProblem[] {
    const { target, stagedFiles } = this.hive;
    const unnamed = target.addressProblems();
    if (unnamed.length > 0) return unnamed;
    const files = stagedFiles();
    const problems = [
      ...target.problems(),
      ...problemsOf('HIVE_HDFS_FILE_PATH', () => files && checkHdfsPath(files.place, target.options)),
    ];
    if (problems.length > 0) return problems;
    const staged = files?.sink(this.layoutIfNew()).destination.check() ?? [];
    return staged.map((problem) =>
      problem.setting === 'PARTITION_BY' ? { ...problem, setting: 'HIVE_TABLE_PARTITIONS_COLS' } : problem,
    );
  }

  bytesOf(fills: Iterable<unknown>): number | undefined {
    return this.hive.stagedFiles()?.sink(this.layoutIfNew()).destination.bytesOf(fills);
  }

  async preflight({ overwrite }: PrepareOptions): Promise<Preflight> {
    const { hive } = this;
    const { target } = hive;
    const { DELETE_PREVIOUS } = target.options;
    const table = await hive.withClient((client) => target.describe(client));
    const files = hive.stagedFiles();
    // Listing the folder proves that HDFS can be reached.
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
    const { target, stagedFiles } = this.hive;
    return this.hive.withClient(async (client) => {
      await this.begin();
      const location = this.layoutIfNew() && stagedFiles()!.stagingLocation;
      const create = (): Promise<void> => target.create(client, location, target.dryRunName);
      await createAndRemove({ create, remove: () => target.drop(client, target.dryRunName), denial: DENIAL }, options);
    });
  }

  prepare({ overwrite, beforeRemoving }: PrepareOptions): Promise<TableState> {
    const { hive } = this;
    const { target, dialect, stagedFiles } = hive;
    const { DELETE_PREVIOUS } = target.options;
    return hive.withClient(async (client) => {
      await this.begin();
      await beforeRemoving?.();
      if (DELETE_PREVIOUS) await target.drop(client);
      const isNew = !(await target.describe(client));
      if (isNew && (DELETE_PREVIOUS || overwrite)) await stagedFiles()?.removeEarlier();
      if (isNew) await target.create(client, this.layoutIfNew() && stagedFiles()!.location);
      const table = await target.described(client);
      const bindings = target.bindingsFor(table);
      const isEmpty = isNew && this.layoutIfNew() !== undefined;
      const hasRows = !isEmpty && (await countRows(client, target.name, dialect)) > 0;
      const state = {
        isNew: isNew && !hasRows,
        before: hasRows ? await storedDigests(client, target.name, bindings, dialect) : [],
        direct: stagedFiles()?.isAt(table.location) ? directLayout(table, bindings) : undefined,
      };
      this.begunFiles = hive.fileSink(state);
      if (this.begunFiles) await this.begunFiles.destination.prepare({ overwrite: false, inputFiles: [] });
      else await this.staging(client).create(target.ownTypes);
      return state;
    });
  }

  async recover(recovery: Recovery<TableState>): Promise<Recovered<TableState>> {
    const lostShards = await this.hive.withClient((client) => this.lostShards(client, recovery));
    return { state: recovery.state, lostShards };
  }

  async dropRewritten(receipts: Receipts, isRewritten: (shard: number) => boolean): Promise<number[]> {
    return (await this.begunFiles?.destination.dropRewritten(receipts, isRewritten)) ?? [];
  }

  async commit({ state, receipts, taskRunner: { signal } }: Commit<TableState>): Promise<Committed> {
    const { hive } = this;
    const { target, dialect, stagedFiles } = hive;
    await hive.fileSink(state)?.destination.cleanUp();
    await hive.withClient(async (client) => {
      const table = await target.described(client);
      if (state.direct) {
        await stagedFiles()!.moveIntoTable(signal);
        const name = qualified(target.name);
        const isPartitioned = table.partitions.length > 0;
        const finding = isPartitioned ? dialect.findPartitions(name, await stagedFiles()!.hasEscapes()) : [];
        for (const statement of [...finding, ...dialect.refresh(name)]) await client.run(statement);
        return;
      }
      const staging = this.staging(client);
      const { rows } = await totalsOf(receipts);
      await staging.create(target.ownTypes);
      const bindings = target.bindingsFor(table);
      await staging.publish({ target: target.name, bindings, rowsBefore: rowsBefore(state), rows, isNew: state.isNew });
      await staging.drop();
    }, signal);
    await stagedFiles()?.remove();
    return {};
  }

  async cleanUp(): Promise<void> {
    if (!this.hasBegun) return;
    await this.begunFiles?.destination.cleanUp();
    const files = this.hive.stagedFiles();
    if (files) return (await files.isEmpty()) ? files.remove() : undefined;
    await this.hive.withClient(async (client) => {
      const staging = this.staging(client);
      if ((await staging.exists()) && (await staging.count()) === 0) await staging.drop();
    });
  }

  async removeProbe(suffix: string): Promise<void> {
    await this.hive.withClient(async (client) => {
      await this.staging(client).drop();
      await this.hive.target.drop(client);
    });
    await this.hive.stagedFiles()?.removeProbe(suffix);
  }

  /** The folder comes first, so that one which cannot be written does not cost the table. */
  private async begin(): Promise<void> {
    await this.hive.stagedFiles()?.make();
    this.hasBegun = true;
  }

  private async lostShards(client: SqlClient, recovery: Recovery<TableState>): Promise<Iterable<number>> {
    const { target, dialect, context } = this.hive;
    const { state, receipts, isUnwanted } = recovery;
    const { rows, shards } = await totalsOf(receipts);
    target.bindingsFor(await target.described(client));
    const mayBeInserted = !state.direct && rows === context.job.plan.rows;
    if (mayBeInserted && (await countRows(client, target.name, dialect)) === rowsBefore(state) + rows) {
      if (!shards.some(isUnwanted)) return [];
      const cause = `the rows of ${plainName(target.name)} went through an INSERT, so no shard can be replaced`;
      throw new UsageError(`${cause}. Load it anew with DELETE_PREVIOUS.`);
    }
    this.hasBegun = true;
    this.begunFiles = this.hive.fileSink(state);
    if (this.begunFiles) return (await this.begunFiles.destination.recover(recovery)).lostShards;
    if (await this.staging(client).exists()) return [];
    await this.staging(client).create(target.ownTypes);
    return shards;
  }

  private layoutIfNew(): DirectLayout | undefined {
    const { target, stagedFiles } = this.hive;
    const shape = target.shapeIfNew();
    return stagedFiles() && directLayout(shape, target.bindingsFor(shape));
  }

  private staging(client: SqlClient): StagingTable {
    const { target, dialect, stagedFiles } = this.hive;
    return new StagingTable(client, dialect, target.stagingName, stagedFiles()?.stagingLocation);
  }
}
