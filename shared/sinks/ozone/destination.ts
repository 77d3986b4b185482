// The coordinator's side of the `ozone` sink. It removes earlier rows, and leaves other objects in their buckets.
import { LIMITS } from '../../model/limits.js';
import { gatewayProblems, replicationNotices } from '../../stores/ozone/gateway.js';
import { inParallel } from '../../util/concurrency.js';
import { lazy } from '../../util/lazy.js';
import type { OutputProblem } from '../../util/problems.js';
import { formatCount } from '../../util/units.js';
import { andOthers, dryRunName, type Preflight, type PrepareOptions } from '../replacing.js';
import type { Committed, Destination, Recovered, Recovery } from '../sink.js';
import { checkObjects } from './object-check.js';
import { isRowBody, namingProblems, type RowObject } from './row-objects.js';
import type { Volume } from './volume.js';

/** The buckets of so many rows stand for those of an unbounded run. */
const UNBOUNDED_RUN_ROWS = 100_000;
/** This leaves room for the names of a row's fields. */
const LONGEST_BODY = 2 * LIMITS.rowBytes;

type StoredObject = Pick<RowObject, 'bucket' | 'key'>;

export class ObjectDestination implements Destination<void> {
  private readonly earlier = lazy(() => this.findEarlier());
  private readonly firstObject = lazy((): RowObject | undefined =>
    [...this.volume.generate(0, Math.min(1, this.volume.context.job.plan.rows))].flat().at(0),
  );

  constructor(private readonly volume: Volume) {}

  address(): string {
    const { options, context, name, prefix } = this.volume;
    const gateway = options['ozone.httpfs.url'] ?? options['ozone.s3.url'];
    return `${gateway}/${name}/${options.OZONE_BUCKET ?? context.job.name}/${prefix}*`;
  }

  check(): OutputProblem[] {
    const { options, context } = this.volume;
    return [...gatewayProblems(options), ...namingProblems(context.schema, options)];
  }

  async preflight({ notify }: PrepareOptions): Promise<Preflight> {
    const { options, context, name, buckets } = this.volume;
    const first = this.firstObject();
    // Listing an empty folder proves that the gateway can be reached.
    if (first) await buckets().list(first.bucket, `_${context.job.runId}/`);
    if (!options.DELETE_PREVIOUS) return {};
    const { rows, others } = await this.earlier();
    const [other] = others;
    if (other)
      notify?.(`the object ${other.bucket}/${other.key} is left as it is${andOthers(others)}: it does not hold a row.`);
    if (rows.length === 0) return {};
    return { removes: `the earlier rows in the Ozone volume ${name} (${formatCount(rows.length)})` };
  }

  async dryRun(): Promise<void> {
    const { volume } = this;
    const first = this.firstObject()!;
    const spare = { ...first, key: dryRunName(first.key, volume.context.job.runId) };
    await volume.put(spare);
    await this.removeAll([spare]);
  }

  async prepare({ beforeRemoving }: PrepareOptions): Promise<void> {
    const first = this.firstObject();
    if (first) await this.volume.makeBucket(first.bucket);
    if (!this.volume.options.DELETE_PREVIOUS) return;
    await beforeRemoving?.();
    await this.removeAll((await this.earlier()).rows);
  }

  async recover({ state, receipts }: Recovery<void>): Promise<Recovered<void>> {
    return { state, lostShards: (await checkObjects(this.volume, receipts, { deep: false })).damagedShards };
  }

  async commit(): Promise<Committed> {
    const { gateway, options } = this.volume;
    const first = this.firstObject();
    return { notices: first && (await replicationNotices(gateway(), options, [first.bucket, first.key])) };
  }

  async removeProbe(): Promise<void> {
    await this.removeAll((await this.findEarlier()).rows);
    await this.removeAll([{ bucket: this.firstObject()!.bucket, key: this.volume.prefix }]);
  }

  /** Looks only in the buckets that this run writes to, since the volume may be shared. */
  private async findEarlier(): Promise<Record<'rows' | 'others', StoredObject[]>> {
    const { volume } = this;
    const { plan, stopCondition } = volume.context.job;
    const names = new Set<string>();
    for (const objects of volume.generate(0, stopCondition ? Math.min(plan.rows, UNBOUNDED_RUN_ROWS) : plan.rows))
      for (const { bucket } of objects) names.add(bucket);
    const found = { rows: [] as StoredObject[], others: [] as StoredObject[] };
    for (const bucket of names) {
      const sizes = await volume.buckets().list(bucket, volume.prefix);
      await inParallel(sizes, volume.options.OZONE_IN_FLIGHT, async ([key, size]) => {
        const isRow = size > 0 && size <= LONGEST_BODY && isRowBody(await volume.buckets().read(bucket, key));
        found[isRow ? 'rows' : 'others'].push({ bucket, key });
      });
    }
    return found;
  }

  private removeAll(objects: readonly StoredObject[]): Promise<void> {
    const { options, buckets } = this.volume;
    return inParallel(objects, options.OZONE_IN_FLIGHT, ({ bucket, key }) => buckets().remove(bucket, key));
  }
}
