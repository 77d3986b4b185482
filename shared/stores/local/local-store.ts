import { randomUUID } from 'node:crypto';
import * as fs from 'node:fs';
import { hostname } from 'node:os';
import { dirname, join, relative } from 'node:path';
import type { StoredFile } from '../../formats/format.js';
import type { TableJob } from '../../job/job.js';
import { codeOf, fileError, RunError } from '../../util/errors.js';
import { makeFolder } from '../../util/folders.js';
import { foldersOf, hiddenFolderName, isEpochFolder, stagingNames } from '../staging.js';
import { type FileNames, FolderNotSeen, type FreeSpace, type Store, type Upload } from '../store.js';
import { attemptOn, namesIn, reading, removeFolder, removeIfEmpty, writeAll } from './local-files.js';
import { hasParts, LocalParts } from './local-parts.js';
import { LocalOwnDisk } from './own-disk.js';

/**
 * Writes are synchronous, since the bytes are still in the core's cache. A sync is not: on a slow disk it takes seconds,
 * and the thread may be the one that renews the run's lock.
 */
export class LocalStore implements Store {
  readonly ownDisk: LocalOwnDisk;
  readonly parts: LocalParts;
  private readonly folder: string;
  private readonly stagingPrefix: string;
  private readonly staging: string;
  private readonly attempts: string;

  constructor(
    private readonly job: TableJob,
    private readonly names: FileNames,
  ) {
    const { prefix, run, epoch } = stagingNames(job, names);
    this.folder = job.outDir;
    this.stagingPrefix = prefix;
    this.staging = join(job.outDir, run);
    this.attempts = join(this.staging, epoch);
    this.ownDisk = new LocalOwnDisk(job.outDir, names.id);
    this.parts = new LocalParts(
      this.staging,
      () => this.stagings(),
      (path) => this.upload(path, false),
    );
  }

  locate(name: string): string {
    return join(this.folder, name);
  }

  async list(folder = ''): Promise<Map<string, number>> {
    const { names } = this;
    const statOf = (name: string): fs.Stats => fs.lstatSync(join(this.folder, folder, name));
    const filesIn = (prefix: string): string[] =>
      namesIn(join(this.folder, folder, prefix)).flatMap((entry) => {
        const name = prefix + entry;
        if (names.matchesFolder(name) && statOf(name).isDirectory()) return filesIn(`${name}/`);
        return names.matches(name) ? [name] : [];
      });
    return this.attempt('list', () => new Map(filesIn('').map((name) => [name, statOf(name).size])));
  }

  async foldersStartingWith(prefix: string): Promise<string[]> {
    return this.attempt('list', () => namesIn(this.folder).filter((name) => name.startsWith(prefix)));
  }

  async move(names: readonly string[], { from, to }: { from: string; to: string }): Promise<void> {
    for (const name of names) {
      const [source, target] = [join(this.folder, from, name), join(this.folder, to, name)];
      this.attempt(`move ${name} in`, () => {
        // A folder would later be removed with all that it holds.
        if (fs.lstatSync(source).isDirectory()) throw Object.assign(new Error(), { code: 'EISDIR' });
        makeFolder(dirname(target));
        fs.renameSync(source, target);
      });
      for (const folder of foldersOf(name)) removeIfEmpty(join(this.folder, from, folder));
    }
  }

  async removeFolder(folder: string): Promise<void> {
    this.attempt(`remove ${folder} from`, () => fs.rmSync(this.locate(folder), { recursive: true, force: true }));
  }

  async freeSpace(): Promise<FreeSpace> {
    return this.attempt('measure', () => {
      const { bavail, bsize } = fs.statfsSync(this.folder);
      return { volume: String(fs.statSync(this.folder).dev), bytes: bavail * bsize };
    });
  }

  async remove(name: string): Promise<void> {
    this.attempt(`remove ${name} from`, () => fs.unlinkSync(this.locate(name)));
    for (const folder of foldersOf(name)) removeIfEmpty(this.locate(folder));
  }

  reading<T>(name: string, use: (file: StoredFile) => Promise<T>): Promise<T> {
    return reading(this.folder, name, use);
  }

  async beginEpoch(): Promise<void> {
    this.attempt('write to', () => {
      for (const staging of this.stagings()) {
        for (const name of namesIn(staging).filter(isEpochFolder)) removeFolder(join(staging, name));
        removeIfEmpty(staging);
      }
      makeFolder(this.attempts);
    });
  }

  async endEpoch({ keepParts }: { keepParts: boolean }): Promise<void> {
    // If a later epoch has taken over, the staging folder belongs to it.
    if (!fs.existsSync(this.attempts)) return;
    this.attempt('tidy', () => {
      removeFolder(this.attempts);
      if (!keepParts || !hasParts(this.staging)) removeFolder(this.staging);
    });
  }

  async beginShard(): Promise<string> {
    if (this.job.hasOwnDisk) {
      this.attempt('write to', () => this.ownDisk.mark());
      return hostname();
    }
    if (fs.existsSync(this.attempts)) return '';
    const Fault = hostname() === this.job.coordinatorHost ? RunError : FolderNotSeen;
    throw new Fault(`${this.attempts} is gone: the run has ended, or it was removed`);
  }

  async create(name: string): Promise<Upload> {
    return this.upload(this.locate(name), name.includes('/'));
  }

  private upload(final: string, needsFolder: boolean): Upload {
    const path = this.job.hasOwnDisk ? this.ownDisk.hiddenPath() : join(this.attempts, `${randomUUID()}.tmp`);
    const writing = <T>(action: () => T): T => this.attempt('write to', action);
    const descriptor = writing(() => fs.openSync(path, 'wx'));
    let isOpen = true;
    const release = (): void => {
      if (!isOpen) return;
      isOpen = false;
      fs.closeSync(descriptor);
    };
    return {
      write: async (chunks) => writing(() => writeAll(descriptor, chunks)),
      close: async (summary) => {
        if (summary) writing(() => writeAll(descriptor, [summary]));
        // Without this a power cut could leave a short file under a final name.
        const fault = await new Promise<Error | null>((done) => fs.fdatasync(descriptor, done));
        if (fault) throw fileError(`write to ${this.folder}`, fault);
        writing(release);
      },
      publish: async () =>
        writing(() => {
          if (needsFolder && fs.existsSync(path)) makeFolder(dirname(final));
          if (this.job.hasOwnDisk) this.keepEarlier(final);
          fs.renameSync(path, final);
        }),
      discard: async () => {
        fs.rmSync(path, { force: true });
        release();
      },
    };
  }

  /** The coordinator could not look at a worker's own disk before the run, so a file in the way is set aside now. */
  private keepEarlier(path: string): void {
    if (!fs.lstatSync(path, { throwIfNoEntry: false })) return;
    const kept = join(this.folder, hiddenFolderName(this.names, this.job.runId), relative(this.folder, path));
    makeFolder(dirname(kept));
    try {
      fs.linkSync(path, kept);
    } catch (error) {
      // An earlier attempt has set the file aside, so the one in its place is this run's own.
      if (codeOf(error) !== 'EEXIST') throw error;
    }
  }

  /** Lists the staging folders of every run that names its files as this one does. */
  private stagings(): string[] {
    return namesIn(this.folder)
      .filter((name) => name.startsWith(this.stagingPrefix))
      .map((name) => this.locate(name));
  }

  private attempt<T>(verb: string, action: () => T): T {
    return attemptOn(this.folder, verb, action);
  }
}
