// @ts-nocheck
import type { Batch } from '../../batch/batch.js';
import { KuduClient } from '../../clients/kudu/client.js';
import { createTable, dropTable, type NewTable } from '../../clients/kudu/ddl.js';
import { OPERATION } from '../../clients/kudu/schema.js';
import { KuduTable } from '../../clients/kudu/table.js';
import { transactionIdOf } from '../../clients/kudu/transaction.js';
import type { Shard } from '../../job/plan.js';
import { generatorFor } from '../../job/resources.js';
import { listed } from '../../model/options.js';
import { localUser, timeoutMsOf } from '../../net/connection-options.js';
import { Credentials } from '../../security/credentials.js';
import { inParallel } from '../../util/concurrency.js';
import { RunError, UsageError } from '../../util/errors.js';
import { lazy, lazyUntilSuccess } from '../../util/lazy.js';
import { type OutputProblem, quoted } from '../../util/problems.js';
import { sumOf } from '../../util/sum.js';
import { type Receipts, totalsOf } from '../receipts.js';
import { createAndRemove, dryRunName, type Preflight, type PrepareOptions } from '../replacing.js';
import {
  type Finished,
  type OnStored,
  type ShardWriter,
  type Sink,
  type SinkContext,
  type Verification,
} from '../sink.js';
import { type TaskRunner } from '../task-runner.js';
import { type Binding, bind } from './column-types.js';
import { checkContent } from './content-check.js';
import { ContentTasks } from './content-tasks.js';
import { countFindings } from './count-check.js';
import type { KuduOptions } from './options.js';
import { sampledSplits, splitRows, splitValues } from './range-splits.js';
import { BoundBatch } from './rows/bound-batch.js';
import { RowBuffer } from './rows/row-buffer.js';
import { endTransaction, joinTransaction } from './run-transaction.js';
import { mastersOf, settingProblems } from './settings-check.js';
import { KuduShardWriter } from './shard-writer.js';
import { TableDesign } from './table-design.js';

const SCANS_AT_ONCE = 16;

/** What the coordinator found or began, for the workers and for later turns. */
export interface KuduState {
  tableId: string;
  /** A transaction takes writes only from the user who began it. */
  user: string;
  rowsBefore: number;
  isKeyUnique: boolean;
  /** Its token, while it is open. */
  transaction?: string;
  /** A repair has to replace rows that an insert would leave as they are. */
  isRepair?: boolean;
}

export class KuduSink implements Sink {
  private readonly options: KuduOptions;
  private readonly name: string;
  private readonly design = lazy(() => new TableDesign(this.name, this.context.batch.fields, this.options));
  private readonly client = lazy(() => {
    const { KUDU_USER: user = this.state?.user ?? localUser() } = this.options;
    const credentials = new Credentials('kudu', this.options, this.context.job.secrets);
    const { 'kudu.encryption': encryption = credentials.usesKerberos ? 'required' : 'optional' } = this.options;
    const login = { user, credentials, needsEncryption: encryption === 'required' };
    return new KuduClient({ masters: mastersOf(this.options), ...login, timeoutMs: timeoutMsOf(this.options) });
  });
  private readonly writing = lazyUntilSuccess(async () => {
    const bound = await this.bound(this.context.batch);
    const replaces = this.options.KUDU_OPERATION === 'upsert' || this.state!.isRepair;
    return { bound, buffer: new RowBuffer(bound, replaces ? OPERATION.upsert : OPERATION.insertIgnore) };
  });
  private readonly tasks = lazyUntilSuccess(async () => {
    const generator = generatorFor(this.context.job);
    return new ContentTasks(await this.bound(generator.batch), generator, this.context.job.plan);
  });

  constructor(private readonly context: SinkContext) {
    this.options = context.spec.settings;
    this.name = this.options.KUDU_TABLE_NAME ?? context.job.model.name;
  }

  private get state(): KuduState | undefined {
    return this.context.spec.state as KuduState | undefined;
  }

  check(): OutputProblem[] {
    return settingProblems(this.options, this.design());
  }

  address(): string {
    return `kudu://${mastersOf(this.options).join()}/${this.name}`;
  }

  async preflight(): Promise<Preflight> {
    const table = await KuduTable.open(this.client(), { name: this.name });
    if (table && this.options.DELETE_PREVIOUS) return { removes: `the Kudu table ${this.name}` };
    if (table) this.checkFit(table);
    return {};
  }

  async dryRun(options: PrepareOptions): Promise<void> {
    const { job } = this.context;
    const client = this.client();
    const name = dryRunName(this.name, job.runId);
    const create = (): Promise<void> => createTable(client, { ...this.newTable(), name });
    await createAndRemove(
      { create, remove: () => dropTable(client, name), denial: /not authorized|unauthorized/i },
      options,
    );
    if (this.options.KUDU_TRANSACTION) await joinTransaction(job.epochId, client);
  }

  async prepare({ beforeRemoving }: PrepareOptions): Promise<void> {
    if (this.options.DELETE_PREVIOUS) {
      await beforeRemoving?.();
      await dropTable(this.client(), this.name);
    }
    this.context.spec.state = await this.takeTable();
    if (this.options.KUDU_TRANSACTION)
      this.state!.transaction = (await joinTransaction(this.context.job.epochId, this.client())).open?.token;
  }

  async recover(receipts: Receipts, isUnwanted: (shard: number) => boolean): Promise<number[]> {
    const { context, state: earlier } = this;
    const { shards } = await totalsOf(receipts);
    const table = earlier && (await KuduTable.open(this.client(), { id: earlier.tableId }));
    if (table) this.checkFit(table);
    const state = table ? { ...earlier } : await this.takeTable();
    context.spec.state = state;
    let isKept = table !== undefined;
    if (earlier?.transaction !== undefined || (!table && this.options.KUDU_TRANSACTION)) {
      const { open, keepsEarlierRows } = await joinTransaction(
        context.job.epochId,
        this.client(),
        earlier?.transaction,
      );
      state.transaction = open?.token;
      isKept &&= keepsEarlierRows;
    }
    state.isRepair = state.transaction === undefined && (state.isRepair || shards.some(isUnwanted));
    return isKept ? [] : shards;
  }

  async openShard({ firstRow }: Shard, onStored: OnStored = () => {}): Promise<ShardWriter> {
    const { bound, buffer } = await this.writing();
    const { transaction } = this.state!;
    return new KuduShardWriter(
      firstRow,
      bound,
      buffer,
      this.options,
      transaction ? transactionIdOf(transaction) : undefined,
      onStored,
    );
  }

  async finish(): Promise<Finished> {
    await endTransaction(this.context.job.epochId, this.client(), 'commit');
    return { notices: [], footers: [] };
  }

  async verify(receipts: Receipts, taskRunner: TaskRunner, deep: boolean): Promise<Verification> {
    const { state } = this;
    const sent = await totalsOf(receipts);
    const found = {
      location: this.address(),
      bytes: sent.bytes,
      files: 0,
    };
    const table = state && (await KuduTable.open(this.client(), { id: state.tableId }));
    if (!table) return { ...found, rows: 0, problems: ['the table that the run wrote is gone'], damagedShards: [] };

    const counts = await countRows(table, taskRunner.signal);
    const counted = countFindings(
      sumOf([...counts.values()], (rows) => rows),
      sent.rows,
      state,
    );
    if (!deep) return { ...found, ...counted, damagedShards: [] };
    const { rowsBefore, isKeyUnique } = state;
    const check = { counts, rowsBefore, isExact: isKeyUnique && rowsBefore === 0 };
    const { problems, badRows, damagedShards } = await checkContent(check, receipts, taskRunner);
    const rows = Math.min(counted.rows, Math.max(0, sent.rows - badRows));
    return { ...found, ...counted, rows, problems: problems.length > 0 ? problems : counted.problems, damagedShards };
  }

  async assist(task: unknown): Promise<unknown> {
    const [name, ...args] = task as [keyof ContentTasks, ...unknown[]];
    const tasks = await this.tasks();
    return (tasks[name] as (...all: unknown[]) => Promise<unknown>).apply(tasks, args);
  }

  cleanUp(): Promise<void> {
    return endTransaction(this.context.job.epochId, this.client(), 'abort');
  }

  async removeProbe(): Promise<void> {
    await dropTable(this.client(), this.name);
  }

  private newTable(): NewTable {
    const design = this.design().table;
    const { KUDU_RANGES: ranges = 1, KUDU_RANGE_SPLITS: given } = this.options;
    const values = ranges > 1 ? sampledSplits(design, this.context.job, ranges) : splitValues(design, listed(given));
    return { ...design, splits: values.length > 0 ? splitRows(design, values) : undefined };
  }

  /** Creates it, unless it is there. */
  private async takeTable(): Promise<KuduState> {
    const { name } = this;
    const client = this.client();
    let table = await KuduTable.open(client, { name });
    if (!table) {
      await createTable(client, this.newTable());
      table = await KuduTable.open(client, { name });
      if (!table) throw new RunError(`the Kudu table ${quoted(name)} was dropped as soon as it was made`);
    }
    const isKeyUnique = this.checkFit(table).some(({ field, column }) => column.isKey && field.isUnique);
    const rowsBefore = sumOf([...(await countRows(table)).values()], (rows) => rows);
    return { tableId: table.id, user: client.settings.user, rowsBefore, isKeyUnique };
  }

  private checkFit({ columns }: KuduTable): Binding[] {
    const { bindings, faults } = bind(this.context.batch.fields, columns);
    if (faults.length === 0) return bindings;
    const advice = 'Change the model, choose another KUDU_TABLE_NAME, or drop the table with DELETE_PREVIOUS';
    throw new UsageError(
      `the Kudu table ${quoted(this.name)} does not fit the model: ${faults.join('; ')}. ${advice}.`,
    );
  }

  private async bound(batch: Batch): Promise<BoundBatch> {
    const table = await KuduTable.open(this.client(), { id: this.state!.tableId });
    if (!table) throw new RunError(`the Kudu table ${quoted(this.name)} was dropped during the run`);
    return new BoundBatch(batch, table, await table.tablets());
  }
}

async function countRows(table: KuduTable, signal?: AbortSignal): Promise<Map<string, number>> {
  const counts = new Map<string, number>();
  await inParallel(await table.tablets(), SCANS_AT_ONCE, async ({ id }) => {
    signal?.throwIfAborted();
    counts.set(id, await table.count(id));
  });
  return counts;
}
