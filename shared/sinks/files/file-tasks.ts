import type { Format, StoredFile } from '../../formats/format.js';
import type { FileNames, Store } from '../../stores/store.js';
import { messageOf } from '../../util/errors.js';
import type { CallOf } from '../task-runner.js';
import { checksumOf } from './file-checksum.js';
import type { HiddenFolder } from './hidden-folder.js';

/** So many names are sure to fit in one NATS message. */
export const NAMES_PER_MESSAGE = 2000;

export interface Listing {
  diskId: string;
  files: [name: string, size: number][];
}

/** A file sink hands these remote tasks to whichever thread or worker sees the files. */
export class FileTasks {
  constructor(
    private readonly store: Store,
    private readonly format: Format,
    private readonly names: FileNames,
    private readonly hidden: HiddenFolder,
  ) {}

  /** Gives the next page of the names on a worker's own disk, in order. */
  async listOwnDisk(after: string): Promise<Listing> {
    const diskId = await this.diskId();
    if (diskId === '') return { diskId, files: [] };
    const files = [...(await this.store.list())].filter(([name]) => name > after);
    return { diskId, files: files.sort(([a], [b]) => (a < b ? -1 : 1)).slice(0, NAMES_PER_MESSAGE) };
  }

  async remove(names: string[]): Promise<void> {
    for (const name of names) await this.store.remove(this.ours(name));
  }

  setAside(names: string[]): Promise<void> {
    return this.hidden.take(names.map((name) => this.ours(name)));
  }

  /** Gives the count of files that stay because the user has not allowed replacing them. */
  async discardSetAside(mayReplace: boolean): Promise<number> {
    if (!mayReplace) return this.hidden.discardCopies();
    await this.hidden.discardAll();
    return 0;
  }

  bringBack(): Promise<number> {
    return this.hidden.bringBack();
  }

  async diskId(): Promise<string> {
    return (await this.store.ownDisk?.id()) ?? '';
  }

  async clearLeftovers(): Promise<void> {
    await this.store.ownDisk?.clearLeftovers();
  }

  /** Gives the row count that the file states, or the reason why it cannot be read. */
  countRows(name: string): Promise<number | string> {
    return this.reading(name, (file) => this.format.countRows!(file));
  }

  /** Gives the CRC-32 of those bytes, or the reason why they cannot be read. */
  checksum(name: string, offset: number, bytes: number): Promise<number | string> {
    return this.reading(name, (file) => checksumOf(this.store, file, offset, bytes));
  }

  private reading(name: string, use: (file: StoredFile) => Promise<number>): Promise<number | string> {
    return this.store.reading(this.ours(name), use).catch(messageOf);
  }

  private ours(name: string): string {
    if (this.names.matches(name) && !name.includes('\\')) return name;
    throw new Error(`${name} is not a file of this run`);
  }
}

export type FileTask = CallOf<FileTasks>;
