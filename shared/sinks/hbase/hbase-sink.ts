// @ts-nocheck
import { Cluster } from '../../clients/hbase/cluster.js';
import { Master, type TableName } from '../../clients/hbase/master.js';
import { Table } from '../../clients/hbase/table.js';
import type { Shard } from '../../job/plan.js';
import { generatorFor } from '../../job/resources.js';
import { addressesIn } from '../../net/address.js';
import { timeoutMsOf } from '../../net/connection-options.js';
import { RetryingClient } from '../../net/retrying-client.js';
import { Credentials } from '../../security/credentials.js';
import { lazy } from '../../util/lazy.js';
import { type OutputProblem, problemsOf, quoted } from '../../util/problems.js';
import { type Receipts, totalsOf } from '../receipts.js';
import { createAndRemove, dryRunName, type Preflight, type PrepareOptions } from '../replacing.js';
import { checkRows, keyedFindings, withContent } from '../row-check.js';
import {
  type Finished,
  type OnStored,
  type ShardWriter,
  type Sink,
  type SinkContext,
  type Verification,
} from '../sink.js';
import { type TaskRunner } from '../task-runner.js';
import { familiesOf } from './families.js';
import type { HbaseOptions } from './options.js';
import { RowCells } from './row-cells.js';
import { collisionRisk, keyFields, splitKeys } from './row-keys.js';
import { HbaseShardWriter } from './shard-writer.js';
import { cellSources, visitRows } from './table-check.js';

/** What the coordinator found or began, for the workers and for later turns. */
interface HbaseState {
  /**
   * The cells' time is the wall clock's at the start, since an old one would expire or be hidden by a delete. A repair
   * adds a later one for the same reason. The last is in use.
   */
  timestamps: number[];
  isKeyUnique: boolean;
}

export class HbaseSink implements Sink {
  private readonly options: HbaseOptions;
  private readonly tableName: TableName;
  private readonly cluster: Cluster;
  private readonly master: Master;
  private readonly table: Table;
  private readonly rowCells = lazy(() => new RowCells(this.context.batch, this.options, this.state.timestamps.at(-1)!));

  constructor(private readonly context: SinkContext) {
    const options: HbaseOptions = context.spec.settings;
    const {
      HBASE_NAMESPACE: namespace = 'default',
      HBASE_TABLE_NAME: qualifier = context.job.model.name.replace(/[^\w.-]|^[.-]/g, '_'),
    } = options;
    this.options = options;
    this.tableName = { namespace, qualifier };
    this.cluster = new Cluster({
      quorum: addressesIn(options['found.quorum'] ?? '', 0),
      parent: options['found.parent'] ?? '',
      login: {
        user: options['found.user'] ?? '',
        credentials: new Credentials('hbase', options, context.job.secrets),
        service: options['found.service'] ?? 'hbase',
        isTls: options['found.tls'] ?? false,
      },
      retryingClient: new RetryingClient(
        'HBase',
        'hbase.zookeeper.quorum and zookeeper.znode.parent',
        timeoutMsOf(options),
      ),
    });
    this.master = new Master(this.cluster, this.tableName);
    this.table = new Table(this.cluster, namespace === 'default' ? qualifier : `${namespace}:${qualifier}`);
  }

  private get state(): HbaseState {
    return this.context.spec.state as HbaseState;
  }

  check(): OutputProblem[] {
    const { options } = this;
    const { batch } = this.context;
    const warnings: OutputProblem[] = [];
    const warn = (setting: string, message: string | undefined): unknown =>
      message && warnings.push({ severity: 'warning', setting, message });
    const named = (setting: string, name: string, pattern: RegExp, rule: string): OutputProblem[] =>
      pattern.test(name)
        ? []
        : [{ severity: 'error', setting, message: `${quoted(name)} cannot be the name. Give ${rule}.` }];
    return [
      ...named(
        'HBASE_NAMESPACE',
        this.tableName.namespace,
        /^(?!hbase$)\w+$/,
        'ASCII letters, digits and underscores, and not hbase',
      ),
      ...named(
        'HBASE_TABLE_NAME',
        this.tableName.qualifier,
        /^\w[\w.-]*$/,
        'ASCII letters, digits and underscores, and after the first also dots and hyphens',
      ),
      ...problemsOf('HBASE_PRIMARY_KEY', () =>
        warn('HBASE_PRIMARY_KEY', collisionRisk(keyFields(batch, options), options)),
      ),
      ...problemsOf('HBASE_COLUMN_FAMILIES_MAPPING', () => {
        const { strays } = familiesOf(batch.fields, options.HBASE_COLUMN_FAMILIES_MAPPING);
        if (strays.length > 0)
          warn('HBASE_COLUMN_FAMILIES_MAPPING', `no field ${strays.map(quoted).join(' or ')} is written.`);
      }),
      ...warnings,
    ];
  }

  bytesOf(fills: Iterable<unknown>): number {
    const cells = new RowCells(this.context.batch, this.options, 0);
    let bytes = 0;
    for (const _ of fills) for (const put of cells.puts()) bytes += put.cells.length;
    return bytes;
  }

  address(): string {
    return `hbase://${this.options['found.quorum']}${this.options['found.parent']}/${this.table.name}`;
  }

  async preflight(): Promise<Preflight> {
    if (!(await this.master.families())) return {};
    if (this.options.DELETE_PREVIOUS) return { removes: `the HBase table ${this.table.name}` };
    await this.table.regions();
    return {};
  }

  dryRun(options: PrepareOptions): Promise<void> {
    const qualifier = dryRunName(this.tableName.qualifier, this.context.job.runId);
    const spare = new Master(this.cluster, { ...this.tableName, qualifier });
    return createAndRemove({ create: () => this.createTable(spare), remove: () => spare.drop() }, options);
  }

  async prepare({ beforeRemoving }: PrepareOptions): Promise<void> {
    const { options, context } = this;
    if (options.DELETE_PREVIOUS && (await this.master.families())) {
      await beforeRemoving?.();
      await this.master.drop();
    }
    await this.takeTable();
    const isKeyUnique = collisionRisk(keyFields(context.batch, options), options) === undefined;
    context.spec.state = { timestamps: [Date.now()], isKeyUnique } satisfies HbaseState;
  }

  async recover(receipts: Receipts, isUnwanted: (shard: number) => boolean): Promise<number[]> {
    const { shards } = await totalsOf(receipts);
    const isKept = await this.takeTable();
    if (shards.some(isUnwanted)) this.state.timestamps.push(Date.now());
    return isKept ? [] : shards;
  }

  async openShard({ firstRow }: Shard, onStored: OnStored = () => {}): Promise<ShardWriter> {
    this.cluster.retryingClient.markReachable();
    return new HbaseShardWriter(
      firstRow,
      this.rowCells(),
      this.table,
      await this.table.regions(),
      this.options.HBASE_IN_FLIGHT ?? 3,
      onStored,
    );
  }

  async finish(): Promise<Finished> {
    return { notices: [], footers: [] };
  }

  async verify(receipts: Receipts, { signal }: TaskRunner, deep: boolean): Promise<Verification> {
    const { table, state, context } = this;
    const { rows: sent, bytes } = await totalsOf(receipts);
    const found = { location: `the table ${table.name}`, bytes, files: 0, damagedShards: [] };
    if (!(await this.master.families()))
      return { ...found, rows: 0, problems: ['the table that the run wrote is gone'] };
    let held = 0;
    await visitRows(table, state.timestamps, { isKeyOnly: true, signal }, () => held++);
    const counted = { ...found, ...keyedFindings(held, sent, state.isKeyUnique, ['HBase', 'rows', 'a key']) };
    if (!deep) return counted;
    const generator = generatorFor(context.job);
    const everyRow = visitRows.bind(null, table, state.timestamps, { isKeyOnly: false, signal });
    const sources = cellSources(everyRow, generator, new RowCells(generator.batch, this.options, 0));
    return withContent(
      counted,
      sent,
      await checkRows({ ...sources, storedRows: held, isExact: state.isKeyUnique }, receipts, context.job, signal),
    );
  }

  async cleanUp(): Promise<void> {}

  async removeProbe(): Promise<void> {
    if (await this.master.families()) await this.master.drop();
  }

  private createTable(master: Master): Promise<void> {
    const { options, context } = this;
    const { all } = familiesOf(context.batch.fields, options.HBASE_COLUMN_FAMILIES_MAPPING);
    return master.create(all, splitKeys(context.job, options));
  }

  /** Creates it, or adds the families that it lacks. Gives whether it was there. */
  private async takeTable(): Promise<boolean> {
    const { master, options, context } = this;
    const { ofFields } = familiesOf(context.batch.fields, options.HBASE_COLUMN_FAMILIES_MAPPING);
    const present = await master.families();
    if (!present) await this.createTable(master);
    for (const family of new Set(present ? ofFields : []))
      if (!present!.includes(family)) await master.addFamily(family);
    return present !== undefined;
  }
}
