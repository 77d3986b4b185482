import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { fileError } from '../../util/errors.js';
import { sumOf } from '../../util/sum.js';
import { growingId, isEpochFolder, lostParts, namesOfOtherParts } from '../staging.js';
import { type Part, type PartStore, publishWhole, type Upload } from '../store.js';
import { attemptOn, namesIn, reading, removeFolder, sizeOf } from './local-files.js';
import { PartCopier } from './part-copier.js';

/** A part's summary follows its last byte, and `join` cuts it off. `append` moves the summary to a file of its own. */
export class LocalParts implements PartStore {
  private readonly folder: string;
  private readonly copier = new PartCopier();

  constructor(
    private readonly staging: string,
    private readonly allStagings: () => string[],
    private readonly upload: (path: string) => Upload,
  ) {
    this.folder = dirname(staging);
  }

  async holdsAny(): Promise<boolean> {
    return attemptOn(this.folder, 'list', () => this.allStagings().some(hasParts));
  }

  async discardOthers(): Promise<void> {
    const others = this.allStagings().filter((staging) => staging !== this.staging);
    attemptOn(this.folder, 'tidy', () => others.forEach(removeFolder));
  }

  async keepOnly(ids: ReadonlySet<string>): Promise<void> {
    attemptOn(this.folder, 'tidy', () => {
      for (const name of namesOfOtherParts(namesIn(this.staging), ids)) fs.rmSync(this.pathOf(name), { force: true });
    });
  }

  async create(id: string): Promise<Upload> {
    return this.upload(this.pathOf(id));
  }

  async lost(parts: readonly Part[]): Promise<Part[]> {
    return lostParts(parts, (id) => sizeOf(this.pathOf(id)));
  }

  read(id: string): Promise<Buffer | undefined> {
    return this.readSummary({ id, bytes: 0 });
  }

  async readSummary({ id, bytes }: Part): Promise<Buffer | undefined> {
    const [name, start] = fs.existsSync(this.pathOf(summaryId(id))) ? [summaryId(id), 0] : [id, bytes];
    if (!fs.existsSync(this.pathOf(name))) return undefined;
    return reading(this.staging, name, (file) => file.read(start, Math.max(0, file.size - start)));
  }

  async append(first: Part, part: Part, offset: number): Promise<void> {
    const summary = await this.readSummary(part);
    if (summary?.length) await publishWhole(await this.create(summaryId(part.id)), summary);
    const target = this.pathOf(growingId([first]));
    if (offset === 0) return this.startGrowing(first, target);
    const handle = await fs.promises.open(target, 'r+');
    await this.copier.copy(this.pathOf(part.id), part.bytes, handle, offset).finally(() => handle.close());
    await fs.promises.unlink(this.pathOf(part.id));
  }

  /** Grows the first part and removes each other part once it is copied, so it needs little more room than the file. */
  async join(parts: readonly Part[], name: string, signal: AbortSignal): Promise<void> {
    const final = join(this.folder, name);
    const target = fs.existsSync(final) ? final : this.pathOf(growingId(parts));
    try {
      this.startGrowing(parts[0], target);
      await this.takeIn(parts, target, signal);
      if (target !== final) fs.renameSync(target, final);
      // The last part may be the footer, which cannot be made again: it stays until the file has its name.
      fs.rmSync(this.pathOf(parts[parts.length - 1].id), { force: true });
    } catch (error) {
      throw signal.aborted ? error : fileError(`join the parts of ${name} in ${this.folder}`, error);
    }
  }

  private startGrowing(first: Part, target: string): void {
    if (fs.existsSync(target)) return;
    fs.renameSync(this.pathOf(first.id), target);
    if (sizeOf(target)! > first.bytes) fs.truncateSync(target, first.bytes);
  }

  private async takeIn(parts: readonly Part[], target: string, signal: AbortSignal): Promise<void> {
    const handle = await fs.promises.open(target, 'r+');
    try {
      let offset = 0;
      for (const [position, { id, bytes }] of parts.entries()) {
        signal.throwIfAborted();
        const path = this.pathOf(id);
        if (fs.existsSync(path)) {
          await this.copier.copy(path, bytes, handle, offset);
          if (position < parts.length - 1) await fs.promises.unlink(path);
        } else if (fs.fstatSync(handle.fd).size < offset + bytes) throw new Error(`the part ${id} is missing`);
        offset += bytes;
      }
      await handle.truncate(sumOf(parts, ({ bytes }) => bytes));
    } finally {
      await handle.close();
    }
  }

  private pathOf(id: string): string {
    return join(this.staging, id);
  }
}

function summaryId(id: string): string {
  return `${id}.summary`;
}

export function hasParts(staging: string): boolean {
  return namesIn(staging).some((name) => !isEpochFolder(name));
}
