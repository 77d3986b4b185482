import { randomUUID } from 'node:crypto';
import { existsSync, linkSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf } from '../../util/errors.js';
import { makeFolder } from '../../util/folders.js';
import type { OwnDisk } from '../store.js';
import { namesIn } from './local-files.js';

/** This is an output folder on a worker's disk, which the coordinator does not see. */
export class LocalOwnDisk implements OwnDisk {
  private readonly marker: string;
  private readonly hiddenPrefix: string;

  constructor(
    private readonly folder: string,
    filesId: string,
  ) {
    this.marker = join(folder, '_disk-id');
    this.hiddenPrefix = `_attempt-${filesId}-`;
  }

  /** Two hosts may share a disk that the coordinator lacks. The disk's id keeps one file from being counted twice. */
  mark(): void {
    if (existsSync(this.marker)) return;
    makeFolder(this.folder);
    const draft = this.hiddenPath();
    writeFileSync(draft, randomUUID());
    try {
      linkSync(draft, this.marker);
    } catch (error) {
      if (codeOf(error) !== 'EEXIST') throw error;
    } finally {
      rmSync(draft, { force: true });
    }
  }

  hiddenPath(): string {
    return join(this.folder, `${this.hiddenPrefix}${randomUUID()}.tmp`);
  }

  async id(): Promise<string> {
    return existsSync(this.marker) ? readFileSync(this.marker, 'utf8') : '';
  }

  async clearLeftovers(): Promise<void> {
    for (const name of namesIn(this.folder))
      if (name.startsWith(this.hiddenPrefix)) rmSync(join(this.folder, name), { force: true });
  }
}
