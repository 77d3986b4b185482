import { posix } from 'node:path';
import { type Batch, withFields } from '../../batch/batch.js';
import { avro } from '../../formats/avro/index.js';
import type { Format } from '../../formats/format.js';
import { orc } from '../../formats/orc/index.js';
import { parquet } from '../../formats/parquet/index.js';
import { type HdfsPath, hdfsFolder, hdfsPath, isSameFileSystem } from '../../stores/hdfs/hdfs-path.js';
import { foldersOf } from '../../stores/staging.js';
import type { FileNames } from '../../stores/store.js';
import { listFiles, moveInto, type WebHdfsFolder, WebHdfsStore } from '../../stores/webhdfs/webhdfs-store.js';
import { inParallel } from '../../util/concurrency.js';
import { UsageError } from '../../util/errors.js';
import { createFileSink, type FileSink } from '../files/file-sink.js';
import type { SinkContext } from '../sink.js';
import type { Binding } from './column-types.js';
import type { TableShape } from './described-table.js';
import type { TableOptions } from './options.js';
import type { TableName } from './sql.js';

const FORMATS: Record<string, Format> = { PARQUET: parquet, ORC: orc, AVRO: avro };
const STAGING_PREFIX = '_rowmill-';
/** This follows the table's name in the files of any run, since each run has its id in their names. */
const AFTER_STEM = /^-[\da-f]{16}(\.part-\d{10,})?\.(parquet|orc|avro)$/;
const MOVES_AT_ONCE = 16;

/** Staged files that are to become the table's own are laid out like this. */
export interface DirectLayout {
  format: string;
  partitions: string[];
}

/** Gives undefined unless the table could read our files as they are. */
export function directLayout(shape: TableShape, bindings: readonly Binding[]): DirectLayout | undefined {
  const { format, isExternal, hasBuckets, partitions } = shape;
  const isAsStored = ({ name, type, ownType, isPartition, position }: Binding, n: number): boolean =>
    type === ownType &&
    /^[a-z_]\w*$/.test(name) &&
    // Hive spells the values of other types in its own way, and some readers find a column by its position.
    (isPartition ? /^(string|int|bigint|boolean|date)$/.test(type) : n === 0 || position > bindings[n - 1].position);
  if (!(format in FORMATS && isExternal && !hasBuckets && bindings.every(isAsStored))) return undefined;
  return { format, partitions: partitions.map(({ name }) => name) };
}

/** Gives the name of a field in a staging table. */
export function stagedName(position: number): string {
  return `c${position}`;
}

/** This is HIVE_HDFS_FILE_PATH, with a folder in it that is private to the run and hidden from Hive. */
export class StagedFiles {
  readonly place: HdfsPath;
  private readonly folder: WebHdfsFolder;
  private readonly hidden: string;

  constructor(
    private readonly context: SinkContext,
    private readonly name: TableName,
  ) {
    const options: TableOptions = context.settings;
    const { HIVE_HDFS_FILE_PATH: given } = options;
    this.place = given
      ? hdfsPath(given, options, context.job.model.table)
      : hdfsPath('rowmill', options, name.database, name.table);
    this.folder = hdfsFolder(this.place, options, context.job.secrets, 'HIVE_HDFS_FILE_PATH');
    this.hidden = posix.join(this.place.path, STAGING_PREFIX + context.job.runId);
  }

  /** Hive is given this location. */
  get location(): string {
    return this.place.fileSystem + this.place.path;
  }

  /** This is one level down, since Hadoop reads no folder whose own name is hidden. */
  get stagingLocation(): string {
    return `${this.place.fileSystem}${this.hidden}/rows`;
  }

  isAt(location: string): boolean {
    const [, fileSystem, path] = /^(hdfs:\/\/[^/]*)(\/.*?)\/*$/.exec(location) ?? [];
    return path === this.place.path && (!this.place.fileSystem || isSameFileSystem(fileSystem, this.place.fileSystem));
  }

  /** Without a layout the files are Parquet, for a staging table. */
  sink(layout: DirectLayout | undefined): FileSink {
    const { context, folder } = this;
    const { job } = context;
    const settings = {
      NAME: `${this.stem}-${job.runId}`,
      ONE_FILE_PER_ITERATION: false,
      PARTITION_BY: layout?.partitions.join() ?? '',
      NATIVE_DATES: context.settings.NATIVE_DATES ?? false,
      ZONELESS_TIMES: true,
    };
    const view = (batch: Batch): Batch =>
      withFields(
        batch,
        batch.fields.map((field, n) => ({ ...field, name: layout ? field.name.toLowerCase() : stagedName(n) })),
      );
    const staging = { ...folder, path: `${this.hidden}/rows` };
    return createFileSink(Object.create(context, { settings: { value: settings } }) as SinkContext, {
      format: FORMATS[layout?.format ?? 'PARQUET'],
      createStore: (_, names) => new StagingStore(staging, job, names, layout && folder.path),
      nameOption: 'NAME',
      view,
    });
  }

  /** A new table would take the files that are there for its rows. */
  async checkEmpty(mayRemoveOurs: boolean): Promise<void> {
    const names = [...(await this.visibleFiles(this.place.path)).keys()];
    const other = names.find((name) => !(mayRemoveOurs && this.isOfARun(name)));
    if (other === undefined) return;
    const advice = this.isOfARun(other) ? 'Add --overwrite to replace the files of earlier runs, or choose' : 'Choose';
    throw new UsageError(
      `${this.location} holds ${other}, which a new table would read. ${advice} another HIVE_HDFS_FILE_PATH.`,
    );
  }

  /** Lists the files that earlier runs published for this table. */
  async earlier(): Promise<string[]> {
    return [...(await this.visibleFiles(this.place.path)).keys()].filter((name) => this.isOfARun(name));
  }

  async removeEarlier(): Promise<void> {
    const { client, path } = this.folder;
    const names = await this.earlier();
    await inParallel(names, MOVES_AT_ONCE, (name) => client.remove(posix.join(path, name)));
    const folders = [...new Set(names.flatMap(foldersOf))].sort((a, b) => b.length - a.length);
    for (const folder of folders) await client.removeIfEmpty(posix.join(path, folder));
  }

  /** Each rename is atomic and its name is this run's alone, so it can be done again from anywhere. */
  async moveIntoTable(signal: AbortSignal): Promise<void> {
    const { client, path } = this.folder;
    const staged = await this.visibleFiles(`${this.hidden}/rows`);
    for (const folder of new Set([...staged.keys()].map((name) => posix.dirname(name))))
      await client.makeFolders(posix.join(path, folder));
    await inParallel(staged, MOVES_AT_ONCE, ([name, bytes]) => {
      signal.throwIfAborted();
      return moveInto(client, `${this.hidden}/rows/${name}`, posix.join(path, name), bytes);
    });
  }

  async hasEscapes(): Promise<boolean> {
    return [...(await this.visibleFiles(this.place.path)).keys()].some((name) => name.includes('%'));
  }

  make(): Promise<void> {
    return this.folder.client.makeFolders(this.hidden);
  }

  async isEmpty(): Promise<boolean> {
    return (await this.visibleFiles(`${this.hidden}/rows`)).size === 0;
  }

  remove(): Promise<void> {
    return this.folder.client.remove(this.hidden, true);
  }

  /** Removes the folder on its path whose name ends in `suffix`, with all that it holds. */
  async removeProbe(suffix: string): Promise<void> {
    const [before, after] = this.folder.path.split(suffix);
    if (after !== undefined) await this.folder.client.remove(before + suffix, true);
  }

  /** A name that starts with an underscore would be hidden. */
  private get stem(): string {
    return this.name.table.replace(/^_+/, '');
  }

  private isOfARun(path: string): boolean {
    const name = posix.basename(path);
    return name.startsWith(this.stem) && AFTER_STEM.test(name.slice(this.stem.length));
  }

  private visibleFiles(path: string): Promise<Map<string, number>> {
    const isVisible = (name: string): boolean => !/(^|\/)[_.][^/]*$/.test(name);
    return listFiles(this.folder.client, path, { matches: isVisible, matchesFolder: isVisible });
  }
}

/** Counts a file as stored that an earlier `commit` has already moved into the table's folder. */
class StagingStore extends WebHdfsStore {
  constructor(
    folder: WebHdfsFolder,
    job: SinkContext['job'],
    names: FileNames,
    private readonly tableFolder: string | undefined,
  ) {
    super(folder, job, names);
  }

  override async list(folder = ''): Promise<Map<string, number>> {
    if (folder !== '') return super.list(folder);
    const moved = this.tableFolder === undefined ? [] : await listFiles(this.client, this.tableFolder, this.names);
    return new Map([...moved, ...(await super.list())]);
  }

  override async remove(name: string): Promise<void> {
    await super.remove(name);
    if (this.tableFolder !== undefined) await this.client.remove(posix.join(this.tableFolder, name));
  }
}
