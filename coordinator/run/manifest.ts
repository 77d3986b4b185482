import { closeSync, fdatasyncSync, openSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileFault, RunError } from '../../shared/errors.js';
import { makeFolder } from '../../shared/folders.js';
import type { Job } from '../../shared/job/job.js';
import { VERSION } from '../../shared/package-info.js';
import type { LookupFile } from '../load/lookup-files.js';
import type { LedgerEntry } from './ledger.js';
import type { Verdict } from './verify.js';

export const MANIFEST_NAME = '_run.manifest';

/** The record of a run. docs/running.md describes it; every later release must read this form. */
export interface Manifest extends Omit<Job, 'lookups' | 'coordinatorHost'> {
  format: 'rowmill-manifest';
  formatVersion: 1;
  rowmillVersion: string;
  modelFile: string;
  lookupFiles: LookupFile[];
  startedAt: string;
  verdict: Verdict;
  shards: LedgerEntry[];
}

const SHARDS_PER_WRITE = 1000;

export class ManifestFile {
  private readonly head: Omit<Manifest, 'verdict' | 'shards'>;
  private readonly temporary: string;

  constructor(
    readonly path: string,
    { lookups: _lookups, coordinatorHost: _host, ...job }: Job,
    inputs: Pick<Manifest, 'modelFile' | 'lookupFiles'>,
  ) {
    const startedAt = new Date().toISOString();
    this.head = { format: 'rowmill-manifest', formatVersion: 1, rowmillVersion: VERSION, startedAt, ...inputs, ...job };
    this.temporary = join(dirname(path), `_manifest-${job.runId}.tmp`);
  }

  /** Fails now if it would fail later, before earlier output is removed for nothing. */
  checkWritable(): void {
    this.throughTemporary(() => {
      if (statSync(this.path, { throwIfNoEntry: false })?.isFile() === false) throw new Error('it is not a plain file');
    });
  }

  /** Replaces the file atomically. Each shard is one line, so a large run never needs one huge string. */
  write(verdict: Verdict, shards: readonly LedgerEntry[]): void {
    this.throughTemporary((descriptor) => {
      const head = JSON.stringify({ ...this.head, verdict }, null, 2).slice(0, -'\n}'.length);
      writeFileSync(descriptor, `${head},\n  "shards": [`);
      for (let done = 0; done < shards.length; done += SHARDS_PER_WRITE) {
        const lines = shards.slice(done, done + SHARDS_PER_WRITE).map((shard) => `\n    ${JSON.stringify(shard)}`);
        writeFileSync(descriptor, (done > 0 ? ',' : '') + lines.join(','));
      }
      writeFileSync(descriptor, '\n  ]\n}\n');
      fdatasyncSync(descriptor);
      renameSync(this.temporary, this.path);
    });
  }

  private throughTemporary(use: (descriptor: number) => void): void {
    try {
      makeFolder(dirname(this.path));
      const descriptor = openSync(this.temporary, 'w');
      try {
        use(descriptor);
      } finally {
        closeSync(descriptor);
        rmSync(this.temporary, { force: true });
      }
    } catch (error) {
      throw new RunError(`cannot write ${this.path}: ${fileFault(error)}`);
    }
  }
}
