import type { Chunks, StoredFile } from '../../formats/format.js';
import type { OptionSet } from '../../model/options.js';
import type { SinkContext } from '../sink.js';

export interface StoreType {
  /** What comes before the format in a sink's name, such as `hdfs-`. */
  readonly prefix: string;
  readonly options: OptionSet;
  /** The one of `options` that names the files. */
  readonly nameOption: string;
  load(): Promise<(context: SinkContext) => Store>;
}

/** One folder of a file system or object store, with a hidden place for the unfinished work of one run. */
export interface Store {
  /** A name's full path or URL. */
  locate(name: string): string;
  /** The size of each file whose name passes `matches`. A folder that is not there is empty. */
  list(matches: (name: string) => boolean): Promise<Map<string, number>>;
  remove(name: string): Promise<void>;
  reading<T>(name: string, use: (file: StoredFile) => Promise<T>): Promise<T>;
  /** Creates the folder and the hidden place, which proves that they can be written. */
  beginRun(): Promise<void>;
  /** Removes the hidden place, after which no late attempt can publish. */
  endRun(): Promise<void>;
  /** In a worker: its host's name if the coordinator cannot see what it writes, else empty. */
  unsharedHost(): Promise<string>;
  /** Starts a file under a hidden name of its own. */
  create(): Promise<Upload>;
  /** What a part holds after its first `bytes`. It throws if the part is shorter. */
  restOfPart(part: Part): Promise<Buffer>;
  /** Makes one file, atomically, of the first `bytes` of each part and then the footer. It uses the parts up. */
  join(parts: readonly Part[], footer: Uint8Array, name: string): Promise<void>;
}

export interface Part {
  id: string;
  bytes: number;
}

export interface Upload {
  /** The bytes may be reused once it resolves. */
  write(chunks: Chunks): Promise<void>;
  /** Makes the content durable. */
  close(): Promise<void>;
  /** Gives a closed upload its final name, atomically, in place of any file that has it. */
  publish(name: string): Promise<void>;
  /** Keeps a closed upload, still hidden, for `join`. */
  keepAsPart(id: string): Promise<void>;
  discard(): Promise<void>;
}
