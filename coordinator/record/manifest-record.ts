import { rmSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { fileFault, RunError, UsageError } from '../../shared/errors.js';
import type { Job } from '../../shared/job/job.js';
import type { Measures } from '../measure/measures.js';
import type { RunRecord } from '../run/execute.js';
import type { Ordered } from '../run/feed.js';
import { type Entries, type LedgerEntry, mapEntries } from '../run/ledger.js';
import { ShardSet } from '../run/shard-set.js';
import { type Verdict, verdictOf } from '../run/verify.js';
import { inRowOrder, JournalWriter, journalText } from './journal.js';
import { manifestHead, manifestText, type RunOrigin } from './manifest.js';
import { besideManifest, replaceFile } from './record-files.js';
import { RunLock } from './run-lock.js';

/** A manifest's lock, which a resume takes before it reads the manifest. */
export class ManifestHold {
  readonly loss = new AbortController();
  readonly lock: RunLock;

  constructor(readonly path: string) {
    this.lock = new RunLock(path, (error) => this.loss.abort(error));
  }

  async acquire(): Promise<void> {
    try {
      if (statSync(this.path, { throwIfNoEntry: false })?.isFile() === false) throw new Error('it is not a plain file');
      await this.lock.acquire();
    } catch (error) {
      this.lock.release();
      throw writeError(this.path, error);
    }
  }
}

/**
 * A run on disk. While the manifest says that it is running, its shards are in the journal beside it. At the end
 * they move into the manifest, and the journal goes.
 */
export class ManifestRecord implements RunRecord {
  readonly lost: AbortSignal;
  readonly path: string;
  private readonly journalPath: string;
  private readonly stored = new ShardSet();
  private journal: JournalWriter | undefined;

  constructor(
    private readonly hold: ManifestHold,
    private readonly job: Job,
    readonly origin: RunOrigin,
  ) {
    this.lost = hold.loss.signal;
    this.path = hold.path;
    this.journalPath = besideManifest(hold.path, 'receipts');
  }

  acquire(): Promise<void> {
    return this.hold.acquire();
  }

  async begin(kept: Entries): Promise<void> {
    const noted = mapEntries(kept, (entry) => {
      this.stored.add(entry.index);
      return entry;
    });
    await this.replace(
      this.journalPath,
      journalText(this.job.runId, noted, this.origin.wasOpen ? this.ordered : undefined),
    );
    await this.writeManifest(verdictOf('running'), []);
    this.journal = new JournalWriter(this.journalPath, (error) =>
      this.hold.loss.abort(writeError(this.journalPath, error)),
    );
  }

  append(entry: LedgerEntry): void {
    this.write(entry);
    this.stored.add(entry.index);
  }

  noteOrdered(line: Ordered): void {
    this.write(line);
  }

  async synced(): Promise<void> {
    await this.journal?.synced();
    this.lost.throwIfAborted();
  }

  entries(): Entries {
    return inRowOrder(this.journalPath, this.stored, (text) =>
      text.startsWith('{"index"') ? (JSON.parse(text) as LedgerEntry) : undefined,
    );
  }

  async end(verdict: Verdict, entries: Entries, measures?: Measures): Promise<void> {
    await this.journal?.close();
    await this.writeManifest(verdict, entries, measures);
    rmSync(this.journalPath, { force: true });
  }

  release(): void {
    this.hold.lock.release();
  }

  /** What the new journal must keep of the old, whose manifest may be left if we die before our own is written. */
  private get ordered(): Ordered {
    const { goal, tables } = this.job;
    return { orderedRows: goal?.orderedRows ?? tables[0].plan.rows, isLast: !goal };
  }

  private write(line: LedgerEntry | Ordered): void {
    try {
      this.journal!.append(line);
    } catch (error) {
      throw writeError(this.journalPath, error);
    }
  }

  private writeManifest(verdict: Verdict, entries: Entries, measures = this.origin.measures): Promise<void> {
    const { job, origin, path } = this;
    return this.replace(
      path,
      manifestText(manifestHead(job, { ...origin, measures }, dirname(path) === job.outDir, verdict), entries),
    );
  }

  private async replace(path: string, pieces: AsyncIterable<string>): Promise<void> {
    const { lock } = this.hold;
    try {
      lock.check();
      await replaceFile(path, besideManifest(this.path, 'tmp'), pieces, () => lock.check());
    } catch (error) {
      throw writeError(path, error);
    }
  }
}

function writeError(path: string, error: unknown): Error {
  const isOurs = error instanceof RunError || error instanceof UsageError;
  return isOurs ? error : new RunError(`cannot write ${path}: ${fileFault(error)}`);
}
