// The coordinator's part of the HBase sink: it creates the table or its missing families, and chooses the timestamp.
import { Master } from '../../clients/hbase/master.js';
import { type OutputProblem, problemsOf, quoted } from '../../util/problems.js';
import { totalsOf } from '../receipts.js';
import { createAndRemove, dryRunName, type Preflight, type PrepareOptions } from '../replacing.js';
import type { Committed, Destination, Recovered, Recovery } from '../sink.js';
import { type Families, familiesOf } from './families.js';
import { RowCells } from './row-cells.js';
import { collisionRisk, keyFields, splitKeys } from './row-keys.js';
import type { HbaseState, HbaseTarget } from './target.js';

export class HbaseDestination implements Destination<HbaseState> {
  constructor(private readonly target: HbaseTarget) {}

  address(): string {
    const { options, table } = this.target;
    return `hbase://${options['found.quorum']}${options['found.parent']}/${table.name}`;
  }

  check(): OutputProblem[] {
    const { namespace, qualifier } = this.target.tableName;
    const warnings: OutputProblem[] = [];
    const warn = (setting: string, message: string | undefined): unknown =>
      message && warnings.push({ severity: 'warning', setting, message });
    const named = (setting: string, name: string, pattern: RegExp, rule: string): OutputProblem[] => {
      const message = `${quoted(name)} cannot be the name. Give ASCII letters, digits and underscores, and ${rule}.`;
      return pattern.test(name) ? [] : [{ severity: 'error', setting, message }];
    };
    return [
      ...named('HBASE_NAMESPACE', namespace, /^(?!hbase$)\w+$/, 'not hbase'),
      ...named('HBASE_TABLE_NAME', qualifier, /^\w[\w.-]*$/, 'after the first also dots and hyphens'),
      ...problemsOf('HBASE_PRIMARY_KEY', () => warn('HBASE_PRIMARY_KEY', this.collisionRisk())),
      ...problemsOf('HBASE_COLUMN_FAMILIES_MAPPING', () => {
        const { strays } = this.families();
        if (strays.length > 0)
          warn('HBASE_COLUMN_FAMILIES_MAPPING', `no field ${strays.map(quoted).join(' or ')} is written.`);
      }),
      ...warnings,
    ];
  }

  bytesOf(fills: Iterable<unknown>): number {
    const cells = new RowCells(this.target.context.batch, this.target.options, 0);
    let bytes = 0;
    for (const _ of fills) for (const put of cells.puts()) bytes += put.cells.length;
    return bytes;
  }

  async preflight(): Promise<Preflight> {
    const { master, options, table } = this.target;
    if (!(await master.families())) return {};
    if (options.DELETE_PREVIOUS) return { removes: `the HBase table ${table.name}` };
    await table.regions();
    return {};
  }

  dryRun(options: PrepareOptions): Promise<void> {
    const { tableName, table, context } = this.target;
    const qualifier = dryRunName(tableName.qualifier, context.job.runId);
    const spare = new Master(table.cluster, { ...tableName, qualifier });
    return createAndRemove({ create: () => this.createTable(spare), remove: () => spare.drop() }, options);
  }

  async prepare({ beforeRemoving }: PrepareOptions): Promise<HbaseState> {
    const { options, master } = this.target;
    if (options.DELETE_PREVIOUS && (await master.families())) {
      await beforeRemoving?.();
      await master.drop();
    }
    await this.ensureTable();
    return { timestamps: [Date.now()], isKeyUnique: this.collisionRisk() === undefined };
  }

  async recover({ state, receipts, isUnwanted }: Recovery<HbaseState>): Promise<Recovered<HbaseState>> {
    const { shards } = await totalsOf(receipts);
    const { existed } = await this.ensureTable();
    return {
      state: shards.some(isUnwanted) ? { ...state, timestamps: [...state.timestamps, Date.now()] } : state,
      lostShards: existed ? [] : shards,
    };
  }

  async commit(): Promise<Committed> {
    return {};
  }

  async removeProbe(): Promise<void> {
    const { master } = this.target;
    if (await master.families()) await master.drop();
  }

  private collisionRisk(): string | undefined {
    const { context, options } = this.target;
    return collisionRisk(keyFields(context.schema, options), options);
  }

  private families(): Families {
    const { context, options } = this.target;
    return familiesOf(context.schema.fields, options.HBASE_COLUMN_FAMILIES_MAPPING);
  }

  private createTable(master: Master): Promise<void> {
    return master.create(this.families().all, splitKeys(this.target.context.job, this.target.options));
  }

  /** Creates the table, or adds the families that it lacks. */
  private async ensureTable(): Promise<{ existed: boolean }> {
    const { master } = this.target;
    const needed = new Set(this.families().ofFields);
    const present = await master.families();
    if (!present) await this.createTable(master);
    else for (const family of needed) if (!present.includes(family)) await master.addFamily(family);
    return { existed: present !== undefined };
  }
}
