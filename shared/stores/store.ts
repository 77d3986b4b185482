import type { StoredFile } from '../formats/format.js';
import type { SinkSpec, TableJob } from '../job/job.js';
import type { OptionSet } from '../model/options.js';
import type { Secrets } from '../model/settings.js';
import type { Chunks } from '../util/chunks.js';
import { RunError } from '../util/errors.js';
import type { OutputProblem } from '../util/problems.js';

export interface StoreType {
  /** Adds to the settings what the coordinator's own files say, so that workers need none. It throws `Invalid`. */
  readonly resolve?: (settings: SinkSpec['settings'], secrets: Secrets) => Promise<SinkSpec['settings']>;
  /** What comes before the format in a sink's name, such as `hdfs-`. */
  readonly prefix: string;
  /** Another name for its CSV sink. */
  readonly csvAlias?: string;
  readonly options: OptionSet;
  /** The one of `options` that names the files. */
  readonly nameOption: string;
  load(): Promise<CreateStore>;
}

export interface StoreContext {
  job: TableJob;
  settings: SinkSpec['settings'];
}

export type CreateStore = (context: StoreContext, names: FileNames) => Store;

/** Which names in a folder are a sink's. A name has slashes if the file is in a partition's folder. */
export interface FileNames {
  /** The same for every run that names its files alike. */
  readonly id: string;
  /** Whether a run of this model, of any size, could have written a file of that name. */
  matches(name: string): boolean;
  /** Whether such files could be in that folder, or below it. */
  matchesFolder(path: string): boolean;
}

/** One folder of a file system or object store, with a hidden place for the unfinished work of one run. */
export interface Store {
  /** Whether each read is a call to a server, so that few and large ones are best. */
  readonly isRemote?: boolean;
  /** Whether `publish` keeps a file of the same name and size, so that a damaged one has to be removed first. */
  readonly cannotReplace?: boolean;
  /** Absent if it cannot join parts. */
  readonly parts?: PartStore;
  /** Only a store that workers may each have their own of. */
  readonly ownDisk?: OwnDisk;
  /** Offline. */
  check?(): OutputProblem[];
  /** What the user should know of how it stored the files. */
  notices?(): Promise<string[]>;
  /** A name's full path or URL. */
  locate(name: string): string;
  /** The size of each of the sink's files, or of such files in a folder below. A folder that is not there is empty. */
  list(folder?: string): Promise<Map<string, number>>;
  /** The names of the folders right below that start so. */
  foldersStartingWith(prefix: string): Promise<string[]>;
  /** Moves files between the folder itself, which is '', and one below it. It leaves no partition's folder empty. */
  move(names: readonly string[], folders: { from: string; to: string }): Promise<void>;
  /** Removes a folder below, with all that it holds, if it is there. */
  removeFolder(folder: string): Promise<void>;
  freeSpace?(): Promise<FreeSpace>;
  /** Also removes the partitions' folders that this leaves empty. */
  remove(name: string): Promise<void>;
  reading<T>(name: string, use: (file: StoredFile) => Promise<T>): Promise<T>;
  /**
   * Creates the folder and the hidden place, which proves that they can be written. It clears what other runs and
   * turns left for such files, apart from their parts, after which none of their attempts can publish.
   */
  beginEpoch(): Promise<void>;
  /** Clears the hidden place, after which no late attempt can publish. */
  endEpoch(options: { keepParts: boolean }): Promise<void>;
  /** In a worker, before a shard. Gives its host's name if the coordinator cannot see what it writes, else nothing. */
  beginShard(): Promise<string>;
  /** Starts a file that stays hidden until it is published under that name. */
  create(name: string): Promise<Upload>;
}

/** As much of a store as the writer of a shard needs. */
export interface WritableStore extends Pick<Store, 'beginShard' | 'create'> {
  readonly parts?: Pick<PartStore, 'create'>;
}

export interface PartStore {
  /** Whether an unfinished run has left parts of such files. */
  holdsAny(): Promise<boolean>;
  /** Removes the parts that other runs left of such files. */
  discardOthers(): Promise<void>;
  /** Starts a file that is kept under that id, still hidden, when it is published. */
  create(id: string): Promise<Upload>;
  /** Those of a file's parts that are neither kept nor already taken in by a `join` that was cut short. */
  lost(parts: readonly Part[]): Promise<Part[]>;
  /** Nothing if it is not there. */
  read(id: string): Promise<Buffer | undefined>;
  /** What was given to the `close` of its upload. */
  readSummary(part: Part): Promise<Buffer | undefined>;
  /**
   * Makes one file, atomically, of the parts, which it uses up. It goes on from where it was cut short.
   * If the file is already there, the parts that are present replace their share of it.
   */
  join(parts: readonly Part[], name: string, signal: AbortSignal): Promise<void>;
  /** Where joining copies: takes the next part in ahead of `join`. The first one's `offset` is 0. */
  append?(first: Part, part: Part, offset: number): Promise<void>;
}

export interface OwnDisk {
  /** The same for all hosts that share the folder. Empty unless a worker has used it as its own. */
  id(): Promise<string>;
  /** Removes the hidden files that this run's dead attempts left. */
  clearLeftovers(): Promise<void>;
}

export interface Part {
  id: string;
  bytes: number;
}

export interface Upload {
  /** The bytes may be reused once it resolves. */
  write(chunks: Chunks): Promise<void>;
  /** Makes the content durable. A part may have a summary, which is kept with it and is not of its content. */
  close(summary?: Uint8Array): Promise<void>;
  /** Gives a closed upload its name, atomically, in place of any file that has it. */
  publish(): Promise<void>;
  discard(): Promise<void>;
}

export async function publishWhole(upload: Upload, content: Uint8Array): Promise<void> {
  try {
    await upload.write([content]);
    await upload.close();
    await upload.publish();
  } catch (error) {
    await upload.discard();
    throw error;
  }
}

export interface FreeSpace {
  /** The same for all folders that share the space. */
  volume: string;
  bytes: number;
}

/** A worker on another host does not see the run's folder: either the run has ended or the disk is its own. */
export class FolderNotSeen extends RunError {}
