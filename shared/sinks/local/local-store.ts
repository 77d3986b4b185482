import { randomUUID } from 'node:crypto';
import * as fs from 'node:fs';
import { hostname } from 'node:os';
import { basename, join } from 'node:path';
import { setImmediate as yieldToEvents } from 'node:timers/promises';
import { fileError, RunError } from '../../errors.js';
import { makeFolder } from '../../folders.js';
import type { Chunks, StoredFile } from '../../formats/format.js';
import type { Part, Store, Upload } from '../files/store.js';
import type { SinkContext } from '../sink.js';

const COPY_BYTES = 256 * 1024;

/** Calls are synchronous: a worker thread has nothing else to do, and the bytes are still in its core's cache. */
export class LocalStore implements Store {
  private readonly folder: string;
  private readonly coordinatorHost: string;
  private readonly staging: string;
  /** Where this process starts its files. */
  private hidden: { folder: string; prefix: string };

  constructor({ job, spec }: SinkContext) {
    this.folder = job.outDir;
    this.coordinatorHost = job.coordinatorHost;
    this.staging = join(job.outDir, `_staging-${job.runId}-${spec.name}`);
    this.hidden = { folder: this.staging, prefix: '' };
  }

  locate(name: string): string {
    return join(this.folder, name);
  }

  async list(matches: (name: string) => boolean): Promise<Map<string, number>> {
    if (!fs.existsSync(this.folder)) return new Map();
    return this.attempt('list', () => {
      const names = fs.readdirSync(this.folder).filter(matches);
      return new Map(names.map((name) => [name, fs.lstatSync(this.locate(name)).size]));
    });
  }

  async remove(name: string): Promise<void> {
    this.attempt(`remove ${name} from`, () => fs.unlinkSync(this.locate(name)));
  }

  async reading<T>(name: string, use: (file: StoredFile) => Promise<T>): Promise<T> {
    const descriptor = this.attempt(`read ${name} in`, () => fs.openSync(this.locate(name), 'r'));
    try {
      const read = async (offset: number, length: number): Promise<Buffer> => {
        const buffer = Buffer.allocUnsafe(length);
        return buffer.subarray(0, fs.readSync(descriptor, buffer, 0, length, offset));
      };
      return await use({ size: fs.fstatSync(descriptor).size, read });
    } finally {
      fs.closeSync(descriptor);
    }
  }

  async beginRun(): Promise<void> {
    this.attempt('write to', () => makeFolder(this.staging));
  }

  async endRun(): Promise<void> {
    if (!fs.existsSync(this.staging)) return;
    this.attempt('tidy', () => fs.rmSync(this.staging, { recursive: true, force: true, maxRetries: 5 }));
  }

  async unsharedHost(): Promise<string> {
    if (fs.existsSync(this.staging)) return '';
    if (hostname() === this.coordinatorHost)
      throw new RunError(`${this.staging} is gone: the run has ended, or it was removed`);
    this.attempt('write to', () => makeFolder(this.folder));
    this.hidden = { folder: this.folder, prefix: '_' };
    return hostname();
  }

  async create(): Promise<Upload> {
    const path = join(this.hidden.folder, `${this.hidden.prefix}${randomUUID()}.tmp`);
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
      close: async () =>
        writing(() => {
          // Without this a power cut could leave a short file under a final name.
          fs.fdatasyncSync(descriptor);
          release();
        }),
      publish: async (name) => writing(() => fs.renameSync(path, this.locate(name))),
      keepAsPart: async (id) => writing(() => fs.renameSync(path, join(this.staging, id))),
      discard: async () => {
        fs.rmSync(path, { force: true });
        release();
      },
    };
  }

  restOfPart({ id, bytes }: Part): Promise<Buffer> {
    return this.reading(join(basename(this.staging), id), (file) => {
      if (file.size < bytes)
        throw new RunError(`part ${id} in ${this.staging} has ${file.size} bytes, but ${bytes} were written`);
      return file.read(bytes, file.size - bytes);
    });
  }

  /** Appends to the first part and removes each of the others in turn, so it needs little more room than the file. */
  async join(parts: readonly Part[], footer: Uint8Array, name: string): Promise<void> {
    const joining = <T>(action: () => T): T => this.attempt(`join the parts of ${name} in`, action);
    const paths = parts.map(({ id }) => join(this.staging, id));
    joining(() => parts.forEach(({ bytes }, n) => fs.truncateSync(paths[n], bytes)));
    // Under a new name, the growing file is safe from a late attempt at the first part.
    const growing = `${paths[0]}.joining`;
    joining(() => fs.renameSync(paths[0], growing));
    const target = joining(() => fs.openSync(growing, 'a'));
    try {
      const buffer = Buffer.allocUnsafe(COPY_BYTES);
      for (const path of paths.slice(1)) {
        joining(() => moveInto(target, path, buffer));
        await yieldToEvents();
      }
      joining(() => writeAll(target, [footer]));
      joining(() => fs.fdatasyncSync(target));
    } finally {
      fs.closeSync(target);
    }
    joining(() => fs.renameSync(growing, this.locate(name)));
  }

  private attempt<T>(verb: string, action: () => T): T {
    try {
      return action();
    } catch (error) {
      throw fileError(`${verb} ${this.folder}`, error);
    }
  }
}

/** A write that meets a full disk stops short without an error; the next one reports it. */
function writeAll(descriptor: number, chunks: Chunks): void {
  let written = fs.writevSync(descriptor, chunks);
  for (const chunk of chunks) {
    for (let done = Math.min(written, chunk.length); done < chunk.length; )
      done += fs.writeSync(descriptor, chunk, done);
    written = Math.max(0, written - chunk.length);
  }
}

function moveInto(target: number, path: string, buffer: Buffer): void {
  const source = fs.openSync(path, 'r');
  try {
    for (let length = fs.readSync(source, buffer); length > 0; length = fs.readSync(source, buffer)) {
      writeAll(target, [buffer.subarray(0, length)]);
    }
  } finally {
    fs.closeSync(source);
  }
  fs.unlinkSync(path);
}
