import { existsSync, rmSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { type Job, newId } from '../../shared/job/job.js';
import { ShardSet } from '../../shared/job/shard-set.js';
import { fileFault, RunError, UsageError } from '../../shared/util/errors.js';
import type { Measures } from '../measure/measures.js';
import { type Entries, type LedgerEntry, mapEntries } from '../run/ledger.js';
import { commandFor, nearby, type RunAddress } from '../run/printed-commands.js';
import type { ReplacementState, RunRecord } from '../run/run-record.js';
import { type Verdict, verdictOf } from '../run/verify.js';
import { idAt } from './find-run.js';
import { type Dispatched, inRowOrder, JournalWriter, journalText } from './journal.js';
import { keepRecord, keptPath, originalPath, reinstateRecord, removeRecord, removeReport } from './kept-records.js';
import { manifestHead, manifestText, type RunOrigin } from './manifest.js';
import { isWhollyAt, OtherRuns, readOtherRun } from './other-runs.js';
import { type Manifest, readManifest } from './read-manifest.js';
import { besideManifest, replaceFile } from './record-files.js';
import { RunLock } from './run-lock.js';

/** Holds a manifest's lock, which a resume takes before it reads the manifest. */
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
 * Keeps a run's record on disk. While the manifest says that it is running, its shards are in the journal beside it. At
 * the end they move into the manifest, and the journal is removed.
 */
export class ManifestRecord implements RunRecord {
  readonly lost: AbortSignal;
  readonly path: string;
  readonly address: RunAddress;
  readonly others: OtherRuns;
  replacement: ReplacementState | undefined;
  private earlierRunId: string | undefined;
  private readonly journalPath: string;
  private readonly stored = new ShardSet();
  private journal: JournalWriter | undefined;

  constructor(
    private readonly hold: ManifestHold,
    private job: Job,
    readonly origin: RunOrigin,
  ) {
    this.lost = hold.loss.signal;
    this.path = hold.path;
    this.address = { manifest: nearby(hold.path), runId: job.runId };
    this.others = new OtherRuns(hold.path, job, origin.startedAt);
    this.replacement = origin.replacement;
    this.earlierRunId = origin.replacement?.earlierRunId;
    this.journalPath = besideManifest(hold.path, 'receipts');
  }

  acquire(): Promise<void> {
    return this.hold.acquire();
  }

  async keepEarlierRecord(replacedAddresses: () => string[]): Promise<string | undefined> {
    const { path } = this;
    if (this.replacement || !statSync(path, { throwIfNoEntry: false })?.size) return undefined;
    const earlier = await readOtherRun(path);
    // Even a file that cannot be read as a manifest is kept.
    const runId = earlier?.manifest.head.runId ?? (await idAt(path)) ?? newId();
    this.changing(() => keepRecord(path, runId));
    this.earlierRunId = runId;
    this.others.forget();
    if (earlier && isWhollyAt(earlier, replacedAddresses())) return undefined;
    const kept = `the record of the earlier run is kept as ${nearby(keptPath(path, runId))}.`;
    if (!earlier || earlier.manifest.head.verdict.status === 'verified') return kept;
    return `${kept} That run is unfinished. Go on with: ${commandFor('resume', { ...this.address, runId })}`;
  }

  async note(replacement: ReplacementState): Promise<void> {
    const before = this.replacement;
    this.replacement = replacement;
    try {
      await this.writeManifest(verdictOf('running'), []);
    } catch (error) {
      this.replacement = before;
      throw error;
    }
    removeReport(this.path, this.job.runId);
    this.others.forget();
  }

  async withdraw(): Promise<void> {
    const { path, earlierRunId } = this;
    if (!this.replacement && earlierRunId === undefined) return;
    this.changing(() => {
      removeReport(path, this.job.runId);
      if (earlierRunId === undefined || !reinstateRecord(path, earlierRunId)) removeRecord(path, this.job.runId);
    });
    this.replacement = undefined;
  }

  /**
   * This follows a restore. A run whose rows are still in some table stays on record, under another name if the earlier
   * run needs this one. It gives the earlier run's record, if there is one.
   */
  async undo({ staysOnRecord }: { staysOnRecord: boolean }): Promise<Manifest | undefined> {
    const { path, job, earlierRunId } = this;
    const original = originalPath(path, job.runId);
    const earlier = earlierRunId === undefined ? undefined : keptPath(original, earlierRunId);
    const hasEarlier = earlier !== undefined && existsSync(earlier);
    const takesItsPlace = hasEarlier && original === path;
    if (staysOnRecord) {
      this.replacement = { overwrite: false, stage: 'restoring', setAsideFiles: 0 };
      await this.end(verdictOf('failed', 'its files were removed by "coordinator restore"'), []);
      if (takesItsPlace) this.changing(() => keepRecord(path, job.runId));
    }
    if (takesItsPlace) await this.withdraw();
    else if (!staysOnRecord) this.changing(() => removeRecord(path, job.runId));
    return hasEarlier ? readManifest(takesItsPlace ? path : earlier).catch(() => undefined) : undefined;
  }

  async begin(job: Job, kept: Entries): Promise<void> {
    this.job = job;
    const noted = mapEntries(kept, (entry) => {
      this.stored.add(entry.index);
      return entry;
    });
    // If we die before the manifest is written, the old one may still be unbounded, and needs the journal to end it.
    await this.replace(
      this.journalPath,
      journalText(this.job.runId, noted, this.origin.wasUnbounded ? this.dispatched : undefined),
    );
    if (this.replacement?.stage === 'preparing') await this.note({ ...this.replacement, stage: 'writing' });
    else await this.writeManifest(verdictOf('running'), []);
    removeReport(this.path, this.job.runId);
    this.journal = new JournalWriter(this.journalPath, (error) =>
      this.hold.loss.abort(writeError(this.journalPath, error)),
    );
  }

  append(entry: LedgerEntry): void {
    this.write(entry);
    this.stored.add(entry.index);
  }

  advance(job: Job): void {
    this.job = job;
    this.write(this.dispatched);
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
    if (verdict.status === 'verified') this.replacement = undefined;
    await this.writeManifest(verdict, entries, measures);
    rmSync(this.journalPath, { force: true });
  }

  release(): void {
    this.hold.lock.release();
  }

  private get dispatched(): Dispatched {
    const { stopCondition, tables } = this.job;
    return { dispatchedRows: stopCondition?.dispatchedRows ?? tables[0].plan.rows, isLast: !stopCondition };
  }

  private write(line: LedgerEntry | Dispatched): void {
    try {
      this.journal!.append(line);
    } catch (error) {
      throw writeError(this.journalPath, error);
    }
  }

  private writeManifest(verdict: Verdict, entries: Entries, measures = this.origin.measures): Promise<void> {
    const { job, path, earlierRunId } = this;
    const replacement = this.replacement && { ...this.replacement, earlierRunId };
    const setAsideFiles = replacement?.setAsideFiles || undefined;
    const origin = { ...this.origin, replacement, measures };
    const head = manifestHead(job, origin, dirname(path) === job.outDir, { ...verdict, setAsideFiles });
    return this.replace(path, manifestText(head, entries));
  }

  private changing(change: () => void): void {
    try {
      this.hold.lock.check();
      change();
    } catch (error) {
      throw writeError(this.path, error);
    }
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
