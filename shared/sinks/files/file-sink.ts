import { relative, sep } from 'node:path';
import type { Batch } from '../../batch/batch.js';
import type { Format } from '../../formats/format.js';
import type { Shard } from '../../job/plan.js';
import type { OptionValues } from '../../model/options.js';
import { listed } from '../../model/options.js';
import type { CreateStore, Store } from '../../stores/store.js';
import { RunError } from '../../util/errors.js';
import { type OutputProblem, quoted } from '../../util/problems.js';
import { entriesOf, realPath } from '../../util/real-paths.js';
import type { Preflight, PrepareOptions } from '../replacing.js';
import type {
  FileReceipt,
  Finished,
  Receipts,
  ShardWriter,
  Sink,
  SinkContext,
  TaskRunner,
  Verification,
} from '../sink.js';
import { type Disk, Disks } from './disks.js';
import { FileLayout } from './file-layout.js';
import { FileReplacer } from './file-replacer.js';
import type { FILE_OPTIONS } from './file-sink-type.js';
import { type FileTask, FileTasks, performTask } from './file-tasks.js';
import { FileVerifier } from './file-verifier.js';
import { FileWriting } from './file-writing.js';
import { HiddenFolder } from './hidden-folder.js';
import { Joiner } from './joining.js';
import { type RecordedFile, recordedFiles, shardsOf } from './recorded-files.js';
import { Regenerator } from './regenerator.js';

/** Leaves room for our suffixes within the 255 bytes that file systems allow. */
const LONGEST_NAME_BYTES = 200;

export interface FileSinkDesign {
  format: Format;
  createStore: CreateStore;
  /** The setting that names the files. */
  nameOption: string;
  /** Gives a batch with its fields as the files should call them. */
  view?: (batch: Batch) => Batch;
}

export class FileSink implements Sink {
  readonly files: FileReplacer;
  private readonly format: Format;
  private readonly nameOption: string;
  private readonly baseName: string;
  private readonly layout: FileLayout;
  private readonly store: Store;
  private readonly writing: FileWriting;
  private readonly tasks: FileTasks;
  private readonly joiner: Joiner;

  constructor(context: SinkContext, { format, createStore, nameOption, view = (batch) => batch }: FileSinkDesign) {
    const { job, spec } = context;
    const options: OptionValues<typeof FILE_OPTIONS> = spec.settings;
    this.format = format;
    this.nameOption = nameOption;
    this.baseName = String(spec.settings[nameOption] ?? job.model.name.replace(/[/\\\p{Cc}]/gu, '_'));
    this.layout = new FileLayout(
      job.plan,
      this.baseName,
      format.extension(spec.settings),
      options.ONE_FILE_PER_ITERATION ?? true,
      listed(options.PARTITION_BY),
    );
    this.store = createStore(context, this.layout);
    this.writing = new FileWriting(context, format, this.layout, view);
    const { store, layout } = this;
    const hidden = new HiddenFolder(store, layout, job.runId);
    const regenerator = new Regenerator(context, format, layout, view, store.parts !== undefined);
    const deletesPrevious = options.DELETE_PREVIOUS === true;
    this.tasks = new FileTasks(store, format, layout, hidden);
    this.joiner = new Joiner(store, this.writing.footer);
    this.files = new FileReplacer({ job, store, layout, hidden, regenerator, nameOption, deletesPrevious });
  }

  address(): string {
    const { store, layout } = this;
    return store.isRemote ? store.locate(layout.pattern) : realPath(store.locate('')) + sep + layout.pattern;
  }

  claimsPath(path: string): boolean {
    if (this.store.isRemote) return false;
    const folder = realPath(this.store.locate(''));
    return entriesOf(path).some((entry) => this.layout.matches(relative(folder, entry).replaceAll(sep, '/')));
  }

  check(): OutputProblem[] {
    const { baseName, nameOption: setting } = this;
    const problems = [...(this.store.check?.() ?? []), ...this.writing.check()];
    if (!/^$|[/\\\p{Cc}]/u.test(baseName) && Buffer.byteLength(baseName) <= LONGEST_NAME_BYTES) return problems;
    const rule = `Give 1 to ${LONGEST_NAME_BYTES} bytes with no slash or control character`;
    return [...problems, { severity: 'error', setting, message: `${quoted(baseName)} cannot name a file. ${rule}.` }];
  }

  bytesOf(fills: Iterable<unknown>): number {
    return this.writing.bytesOf(fills);
  }

  preflight(options: PrepareOptions): Promise<Preflight> {
    return this.files.preflight(options);
  }

  async prepare(options: PrepareOptions): Promise<void> {
    await this.store.beginEpoch();
    await this.files.setAsideEarlier(options);
  }

  async recover(receipts: Receipts, isUnwanted: (shard: number) => boolean, firstShard = 0): Promise<number[]> {
    const { store } = this;
    await store.beginEpoch();
    const sizes = await store.list();
    const lost: number[][] = [];
    for await (const file of recordedFiles(receipts)) {
      const size = sizes.get(file.name);
      sizes.delete(file.name);
      if (file.isJoined) lost.push(await this.joiner.lostShards(file, size, isUnwanted));
      else if (file.host === '' && size !== file.bytes) lost.push(shardsOf(file));
      else if (store.cannotReplace && shardsOf(file).some(isUnwanted)) await store.remove(file.name);
    }
    // Such a store would keep a file of the right size, whoever wrote it.
    for (const name of store.cannotReplace ? sizes.keys() : [])
      if (this.layout.writes(name, firstShard)) await store.remove(name);
    return lost.flat();
  }

  openShard(shard: Shard): Promise<ShardWriter> {
    return this.writing.openShard(shard, this.store);
  }

  merge(part: FileReceipt): Promise<void> {
    return this.joiner.merge(part, this.layout.startsFile(part.firstRow));
  }

  async finish(receipts: Receipts, taskRunner: TaskRunner, options?: PrepareOptions): Promise<Finished> {
    const disks = await Disks.list(this.store, taskRunner);
    const footers: FileReceipt[] = [];
    const hosts = new Set<string>();
    const ownNames: string[] = [];
    let hasPieces = false;
    for await (const file of recordedFiles(receipts)) {
      const holder = disks.of(file.host);
      const size = holder?.sizes.get(file.name);
      const footer = file.isJoined ? await this.join(file, size, taskRunner.signal) : undefined;
      if (footer) footers.push(footer);
      if (disks.all.length > 1) ownNames.push(file.name);
      if (file.host !== '') hosts.add(file.host);
      else hasPieces ||= !this.store.parts && file.rows < this.layout.rowsOfFileAt(file.parts[0].firstRow);
      // A shard that ran twice may have left its file on two disks. The copy in the receipt stays, if it is seen.
      for (const disk of disks.all)
        if (disk.sizes.delete(file.name) && disk !== holder && size === file.bytes) await removeCopy(disks, disk, file);
    }
    for (const disk of disks.all) if (disk.host) await disks.run(disk, ['clearLeftovers']);
    if (options) await this.files.setAsideOnWorkers(disks, ownNames, options);
    await this.store.endEpoch({ keepParts: false });
    const notices = [...hosts].map(
      (host) => `${host} does not share the output folder: its shards are whole files on its own disk.`,
    );
    if (hasPieces && this.layout.partitionFields.length === 0)
      notices.push(`${this.store.locate('')} cannot join parts, so a file that spans shards is a whole file for each.`);
    return { notices: [...notices, ...((await this.store.notices?.()) ?? [])], footers };
  }

  async verify(receipts: Receipts, taskRunner: TaskRunner, deep: boolean): Promise<Verification> {
    const disks = await Disks.list(this.store, taskRunner);
    // Avro states its rows block by block, which would be a call for each.
    const statesRows = this.format.countRows !== undefined && !this.store.isRemote;
    const hasExactForm = (name: string): boolean => this.layout.hasExactForm(name);
    const verifier = new FileVerifier({
      disks,
      tasks: this.tasks,
      statesRows,
      hasExactForm,
      deep,
      signal: taskRunner.signal,
    });
    return { location: this.store.locate(this.layout.pattern), ...(await verifier.verify(receipts)) };
  }

  assist(task: unknown): Promise<unknown> {
    return performTask(this.tasks, task as FileTask);
  }

  cleanUp(): Promise<void> {
    return this.store.endEpoch({ keepParts: true });
  }

  async removeProbe(): Promise<void> {
    for (const name of (await this.store.list()).keys()) await this.store.remove(name);
  }

  private join(file: RecordedFile, size: number | undefined, signal: AbortSignal): Promise<FileReceipt | undefined> {
    const path = this.store.locate(file.name);
    if (!this.layout.matches(file.name)) throw new RunError(`a receipt names ${path}, which is not a file of this run`);
    if (file.rows === this.layout.rowsOfFileAt(file.parts[0].firstRow)) return this.joiner.join(file, size, signal);
    const advice = 'Give all workers the same output folder, or use smaller iterations';
    throw new RunError(`cannot join ${path}: some of its parts are on workers' own disks. ${advice}.`);
  }
}

/** On a worker's own disk, a file of that name may be an earlier run's, which is set aside instead. */
async function removeCopy(disks: Disks, disk: Disk, { name, bytes, parts }: RecordedFile): Promise<void> {
  const isCopy = disk.host === '' || (await disks.run(disk, ['checksum', name, 0, bytes])) === parts[0].checksum;
  await disks.runOnNames(disk, isCopy ? 'remove' : 'setAside', [name]);
}
