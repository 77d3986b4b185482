import type { Batch } from '../../batch/batch.js';
import { encodedBytes, type FileSpec, type Format } from '../../formats/format.js';
import { FieldError } from '../../generate/generator.js';
import { generatorFor } from '../../job/resources.js';
import type { WritableStore } from '../../stores/store.js';
import { RunError } from '../../util/errors.js';
import { lazy } from '../../util/lazy.js';
import { Invalid, type OutputProblem } from '../../util/problems.js';
import type { ShardRequest, ShardWriter, SinkContext } from '../sink.js';
import type { FileLayout } from './file-layout.js';
import { FileShardWriter } from './file-shard-writer.js';
import type { MakeFooter } from './joining.js';
import { PartitionedWriter } from './partitioned-writer.js';
import { checkPartitionFields, fileCounter, Partitions, withoutPartitionFields } from './partitions.js';
import { ShardFiles } from './shard-files.js';

const SAMPLED_ROWS = 100_000;

/** Turns a file sink's rows into its files. */
export class FileWriting {
  readonly footer: MakeFooter | undefined;
  private readonly second = lazy(() => generatorFor(this.context.job));
  private readonly encoder = lazy(() => this.format.encoder(this.file()));
  private readonly file = lazy((): FileSpec => {
    const { context, fields } = this;
    const batch =
      fields.length > 0 ? withoutPartitionFields(this.view(this.second().batch), fields) : this.view(context.batch);
    return { batch, options: context.settings, seed: context.job.seed };
  });

  /** `view` gives a batch with its fields as the files and their folders call them. */
  constructor(
    private readonly context: SinkContext,
    private readonly format: Format,
    private readonly layout: FileLayout,
    private readonly view: (batch: Batch) => Batch,
  ) {
    this.footer = format.footer && ((parts) => format.footer!(this.file(), parts));
  }

  private get fields(): readonly string[] {
    return this.layout.naming.partitionFields;
  }

  check(): OutputProblem[] {
    try {
      if (this.fields.length > 0) this.tryPartitions();
    } catch (error) {
      // The model's own check reports a faulty field.
      if (error instanceof FieldError) return [];
      if (!(error instanceof Invalid || error instanceof RunError)) throw error;
      return [{ severity: 'error', setting: 'PARTITION_BY', message: error.message }];
    }
    return this.format.check?.(this.file()) ?? [];
  }

  bytesOf(fills: Iterable<unknown>): number {
    return encodedBytes(
      this.format,
      { ...this.file(), batch: withoutPartitionFields(this.view(this.context.batch), this.fields) },
      fills,
    );
  }

  async openShard({ shard, plan }: Pick<ShardRequest, 'shard' | 'plan'>, store: WritableStore): Promise<ShardWriter> {
    const { context, fields } = this;
    const host = await store.beginShard();
    const segments = this.layout.withPlan(plan).segments(shard, host === '' && store.parts !== undefined);
    const files = new ShardFiles(context.name, store, { encoder: this.encoder(), footer: this.footer }, host);
    return fields.length > 0
      ? new PartitionedWriter(this.view(context.batch), fields, segments, this.second(), files)
      : new FileShardWriter(segments, files);
  }

  /** Partitions the first rows of the first shard, so that a bad choice of fields is refused before the run. */
  private tryPartitions(): void {
    const { plan } = this.context.job;
    checkPartitionFields(this.view(this.context.batch), this.fields);
    const rows = Math.min(SAMPLED_ROWS, plan.rowsPerShard, plan.rows);
    const countFile = fileCounter();
    for (const { name, firstRow, rows: count } of this.layout.segments({ index: 0, firstRow: 0, rows }, false)) {
      const partitions = new Partitions(this.view(this.second().batch), this.fields, (folder) =>
        countFile(`${folder}/${name}`),
      );
      for (const _ of this.second().batches(firstRow, count)) partitions.add();
    }
  }
}
