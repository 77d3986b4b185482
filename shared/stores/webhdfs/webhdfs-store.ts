import { randomUUID } from 'node:crypto';
import { posix } from 'node:path';
import type { StoredFile } from '../../formats/format.js';
import type { TableJob } from '../../job/job.js';
import { inParallel } from '../../util/concurrency.js';
import { foldersOf, isEpochFolder, type StagingNames, stagingNames } from '../staging.js';
import type { FileNames, Store, Upload } from '../store.js';
import type { WebHdfs } from './client.js';

export interface WebHdfsFolder {
  client: WebHdfs;
  /** The path is absolute. */
  path: string;
  /** Messages show this before a path. */
  origin: string;
  replication?: number;
}

/**
 * This file is in the attempts' folder while the epoch lasts. A late upload would create the folder again, but not
 * this.
 */
const OPEN_MARK = 'open';
const MOVES_AT_ONCE = 16;

/** This is a folder behind WebHDFS or HttpFS. Files are streamed to a hidden name, and then renamed. */
export class WebHdfsStore implements Store {
  readonly isRemote = true;
  readonly cannotReplace = true;
  readonly client: WebHdfs;
  readonly staging: string;
  private readonly stagingNames: StagingNames;
  private readonly attempts: string;
  private hasBegunEpoch = false;

  constructor(
    protected readonly folder: WebHdfsFolder,
    job: TableJob,
    protected readonly names: FileNames,
  ) {
    this.client = folder.client;
    this.stagingNames = stagingNames(job, names);
    this.staging = this.pathOf(this.stagingNames.run);
    this.attempts = `${this.staging}/${this.stagingNames.turn}`;
  }

  pathOf(name: string): string {
    return posix.join(this.folder.path, name);
  }

  locate(name: string): string {
    return this.folder.origin + this.pathOf(name);
  }

  list(folder = ''): Promise<Map<string, number>> {
    return listFiles(this.client, this.pathOf(folder), this.names);
  }

  async foldersStartingWith(prefix: string): Promise<string[]> {
    const entries = await this.client.list(this.folder.path);
    return entries.map(({ pathSuffix }) => pathSuffix).filter((name) => name.startsWith(prefix));
  }

  async move(names: readonly string[], { from, to }: { from: string; to: string }): Promise<void> {
    const { client } = this;
    const pathIn = (folder: string, name: string): string => this.pathOf(posix.join(folder, name));
    for (const folder of new Set(names.map((name) => posix.dirname(name))))
      await client.makeFolders(pathIn(to, folder));
    await inParallel(names, MOVES_AT_ONCE, async (name) => {
      const [source, target] = [pathIn(from, name), pathIn(to, name)];
      // The answer to an earlier try may have been lost.
      if (!(await client.rename(source, target)) && (await client.status(source)))
        throw client.retryingClient.refusal(`cannot rename ${source} to ${target}`);
    });
    const deepestFirst = [...new Set(names.flatMap(foldersOf))].sort((a, b) => b.length - a.length);
    for (const folder of deepestFirst) await client.removeIfEmpty(pathIn(from, folder));
  }

  removeFolder(folder: string): Promise<void> {
    return this.client.remove(this.pathOf(folder), true);
  }

  async remove(name: string): Promise<void> {
    await this.client.remove(this.pathOf(name));
    for (const folder of foldersOf(name)) await this.client.removeIfEmpty(this.pathOf(folder));
  }

  async reading<T>(name: string, use: (file: StoredFile) => Promise<T>): Promise<T> {
    const { client } = this;
    const path = this.pathOf(name);
    const size = (await client.status(path))?.length;
    if (size === undefined) throw client.retryingClient.refusal(`${path} is missing`);
    return use({
      size,
      read: (offset, length) => client.read(path, offset, Math.max(0, Math.min(length, size - offset))),
    });
  }

  async beginEpoch(): Promise<void> {
    const { client } = this;
    for (const staging of await this.stagings()) {
      const names = (await client.list(staging)).map(({ pathSuffix }) => pathSuffix);
      if (names.every(isEpochFolder)) await client.remove(staging, true);
      else for (const turn of names.filter(isEpochFolder)) await client.remove(`${staging}/${turn}`, true);
    }
    await client.makeFolders(`${this.attempts}/${OPEN_MARK}`);
    this.hasBegunEpoch = true;
  }

  async endEpoch({ keepParts }: { keepParts: boolean }): Promise<void> {
    // If a later epoch has taken over, the staging folder belongs to it.
    if (!this.hasBegunEpoch || !(await this.isEpochOpen())) return;
    if (!keepParts) return this.client.remove(this.staging, true);
    await this.client.remove(this.attempts, true);
    await this.client.removeIfEmpty(this.staging);
  }

  async beginShard(): Promise<string> {
    this.client.retryingClient.markReachable();
    await this.checkEpoch();
    return '';
  }

  async create(name: string): Promise<Upload> {
    return this.upload(this.pathOf(name), name.includes('/'));
  }

  /** A `summary` is stored beside the file, at `summaryPath`. */
  async upload(final: string, needsFolder: boolean): Promise<Upload> {
    const { client } = this;
    const path = `${this.attempts}/${randomUUID()}.tmp`;
    const stream = await client.create(path, { replication: this.folder.replication, createparent: false });
    let bytes = 0;
    return {
      write: (chunks) => {
        for (const { length } of chunks) bytes += length;
        return stream.write(chunks);
      },
      close: async (summary) => {
        await stream.end();
        await this.checkEpoch();
        if (!summary) return;
        const beside = await this.upload(summaryPath(final), false);
        await beside.write([summary]);
        await beside.close();
        await beside.publish();
      },
      publish: async () => {
        if (needsFolder) await client.makeFolders(posix.dirname(final));
        await moveInto(client, path, final, bytes);
      },
      discard: async () => {
        stream.destroy();
        // The end of the epoch clears the file anyway, so a server that is down is not waited for.
        void client.remove(path).catch(() => {});
      },
    };
  }

  /** Lists the staging folders of every run that names its files as this one does. */
  async stagings(): Promise<string[]> {
    return (await this.foldersStartingWith(this.stagingNames.prefix)).map((name) => this.pathOf(name));
  }

  private async isEpochOpen(): Promise<boolean> {
    return (await this.client.status(`${this.attempts}/${OPEN_MARK}`)) !== undefined;
  }

  private async checkEpoch(): Promise<void> {
    if (!(await this.isEpochOpen()))
      throw this.client.retryingClient.refusal(`${this.attempts} is gone: the run has ended, or it was removed`);
  }
}

export function summaryPath(path: string): string {
  return `${path}.summary`;
}

export async function listFiles(
  client: WebHdfs,
  folder: string,
  names: Omit<FileNames, 'id'>,
): Promise<Map<string, number>> {
  const sizes = new Map<string, number>();
  const prefixes = [''];
  for (const prefix of prefixes) {
    for (const { pathSuffix, type, length } of await client.list(posix.join(folder, prefix))) {
      const name = prefix + pathSuffix;
      if (type === 'DIRECTORY' && names.matchesFolder(name)) prefixes.push(`${name}/`);
      else if (type === 'FILE' && names.matches(name)) sizes.set(name, length);
    }
  }
  return sizes;
}

/** Where the server replaces nothing, a file of the same size stays: another attempt gave it the same bytes. */
export async function moveInto(client: WebHdfs, path: string, final: string, bytes: number): Promise<void> {
  if (await client.rename(path, final)) return;
  const present = await client.status(final);
  if (present?.type === 'FILE' && present.length === bytes) return client.remove(path);
  if (present?.type === 'FILE' && (await client.status(path))) {
    await client.remove(final);
    if (await client.rename(path, final)) return;
  }
  const cause = /[&<>'"]/.test(final) ? `. An HttpFS gateway takes none of & < > ' " in a new name` : '';
  throw new Error(`${client.retryingClient.service}: cannot rename ${path} to ${final}${cause}`);
}
