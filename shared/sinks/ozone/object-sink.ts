import type { Shard } from '../../job/plan.js';
import { generatorFor } from '../../job/resources.js';
import { LIMITS } from '../../model/limits.js';
import { gatewayOf, gatewayProblems, replicationNotices, volumeOf } from '../../stores/ozone/gateway.js';
import { inParallel } from '../../util/concurrency.js';
import { lazy, lazyUntilSuccess } from '../../util/lazy.js';
import type { OutputProblem } from '../../util/problems.js';
import { formatCount } from '../../util/units.js';
import { dryRunName, type Preflight, type PrepareOptions } from '../replacing.js';
import type { Finished, Receipts, ShardWriter, Sink, SinkContext, TaskRunner, Verification } from '../sink.js';
import { bucketsOf } from './buckets.js';
import { checkObjects } from './object-check.js';
import type { ObjectOptions } from './options.js';
import { isRowBody, namingProblems, objectReader, prefixOf, type RowObject } from './row-objects.js';

/** The rows whose buckets stand for those of a run with no set end. */
const UNBOUNDED_RUN_ROWS = 100_000;

/** A row as text, and room for the names of its fields. */
const LONGEST_BODY = 2 * LIMITS.rowBytes;

type StoredObject = Pick<RowObject, 'bucket' | 'key'>;

/** An object for each row. Writing one again gives it the same body. */
export class ObjectSink implements Sink {
  private readonly options: ObjectOptions;
  private readonly inFlight: number;
  private readonly gateway = lazy(() => gatewayOf(this.options, this.context.job.secrets));
  private readonly buckets = lazy(() => bucketsOf(this.gateway(), this.options));
  private readonly passing = lazy(() => objectReader(this.context.batch, this.context.job, this.options));
  private readonly made = new Map<string, () => Promise<void>>();
  private readonly earlier = lazy(() => this.findEarlier());
  private readonly again = lazy(() => {
    const generator = generatorFor(this.context.job);
    return { generator, objects: objectReader(generator.batch, this.context.job, this.options) };
  });

  constructor(private readonly context: SinkContext) {
    this.options = context.spec.settings;
    this.inFlight = this.options.OZONE_IN_FLIGHT ?? 32;
  }

  check(): OutputProblem[] {
    return [...gatewayProblems(this.options), ...namingProblems(this.context.batch, this.options)];
  }

  address(): string {
    const { options, context } = this;
    const gateway = options['ozone.httpfs.url'] ?? options['ozone.s3.url'];
    const buckets = options.OZONE_BUCKET ?? context.job.name;
    return `${gateway}/${volumeOf(options)}/${buckets}/${prefixOf(context.job, options)}*`;
  }

  async preflight({ notify }: PrepareOptions): Promise<Preflight> {
    const first = this.firstObject();
    if (first) await this.buckets().list(first.bucket, `_${this.context.job.runId}/`);
    if (!this.options.DELETE_PREVIOUS) return {};
    const { rows, others } = await this.earlier();
    if (others.length > 0) {
      const more = others.length > 1 ? ` (and ${formatCount(others.length - 1)} more like it)` : '';
      notify?.(`the object ${others[0].bucket}/${others[0].key} is left as it is${more}: it does not hold a row.`);
    }
    const volume = volumeOf(this.options);
    return rows.length > 0
      ? { removes: `the earlier rows in the Ozone volume ${volume} (${formatCount(rows.length)})` }
      : {};
  }

  async dryRun(): Promise<void> {
    const { bucket, key, body } = this.firstObject()!;
    const spare = dryRunName(key, this.context.job.runId);
    await this.makeBucket(bucket);
    await this.buckets().put(bucket, spare, body);
    await this.buckets().remove(bucket, spare);
  }

  async prepare({ beforeRemoving }: PrepareOptions): Promise<void> {
    const first = this.firstObject();
    if (first) await this.makeBucket(first.bucket);
    if (!this.options.DELETE_PREVIOUS) return;
    await beforeRemoving?.();
    await this.removeAll((await this.earlier()).rows);
  }

  async recover(receipts: Receipts): Promise<number[]> {
    return (await this.checkStored(receipts, false, new AbortController().signal)).damagedShards;
  }

  async openShard({ firstRow }: Shard): Promise<ShardWriter> {
    this.gateway().retryingClient.markReachable();
    const receipt = { sink: this.context.spec.name, rows: 0, bytes: 0, files: [] };
    return {
      nextRow: firstRow,
      get bytes() {
        return receipt.bytes;
      },
      write: () =>
        inParallel(this.passing()(), this.inFlight, async ({ bucket, key, body }) => {
          await this.makeBucket(bucket);
          await this.buckets().put(bucket, key, body);
          receipt.rows++;
          receipt.bytes += body.length;
        }),
      commit: async () => receipt,
      abort: async () => {},
    };
  }

  async finish(): Promise<Finished> {
    const first = this.firstObject();
    return {
      notices: first ? await replicationNotices(this.gateway(), this.options, [first.bucket, first.key]) : [],
      footers: [],
    };
  }

  async verify(receipts: Receipts, { signal }: TaskRunner, deep: boolean): Promise<Verification> {
    return { location: `ofs:/${volumeOf(this.options)}`, ...(await this.checkStored(receipts, deep, signal)) };
  }

  async cleanUp(): Promise<void> {}

  async removeProbe(): Promise<void> {
    await this.removeAll((await this.findEarlier()).rows);
    await this.buckets().remove(this.firstObject()!.bucket, prefixOf(this.context.job, this.options));
  }

  private checkStored(receipts: Receipts, deep: boolean, signal: AbortSignal): ReturnType<typeof checkObjects> {
    const generate = this.generate.bind(this);
    const prefix = prefixOf(this.context.job, this.options);
    return checkObjects({ buckets: this.buckets(), prefix, generate, inFlight: this.inFlight, deep, signal }, receipts);
  }

  private *generate(firstRow: number, rows: number): Iterable<RowObject[]> {
    const { generator, objects } = this.again();
    for (const _ of generator.batches(firstRow, rows)) yield objects();
  }

  private firstObject(): RowObject | undefined {
    return [...this.generate(0, Math.min(1, this.context.job.plan.rows))].flat()[0];
  }

  private makeBucket(bucket: string): Promise<void> {
    if (!this.made.has(bucket))
      this.made.set(
        bucket,
        lazyUntilSuccess(() => this.buckets().make(bucket)),
      );
    return this.made.get(bucket)!();
  }

  /** Only in the buckets that this run writes to, since the volume may be shared. */
  private async findEarlier(): Promise<{ rows: StoredObject[]; others: StoredObject[] }> {
    const { job } = this.context;
    const names = new Set<string>();
    for (const objects of this.generate(
      0,
      job.stopCondition ? Math.min(job.plan.rows, UNBOUNDED_RUN_ROWS) : job.plan.rows,
    ))
      for (const { bucket } of objects) names.add(bucket);
    const found = { rows: [] as StoredObject[], others: [] as StoredObject[] };
    for (const bucket of names) {
      const sizes = await this.buckets().list(bucket, prefixOf(job, this.options));
      await inParallel(sizes, this.inFlight, async ([key, size]) => {
        const isRow = size > 0 && size <= LONGEST_BODY && isRowBody(await this.buckets().read(bucket, key));
        found[isRow ? 'rows' : 'others'].push({ bucket, key });
      });
    }
    return found;
  }

  private removeAll(objects: readonly StoredObject[]): Promise<void> {
    return inParallel(objects, this.inFlight, ({ bucket, key }) => this.buckets().remove(bucket, key));
  }
}
