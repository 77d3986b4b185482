import type { Job } from '../../shared/job/job.js';
import type { RecordedOutput } from '../../shared/sinks/replacing.js';
import type { Measures } from '../measure/measures.js';
import type { Entries, LedgerEntry } from './ledger.js';
import type { RunAddress } from './printed-commands.js';
import type { Verdict } from './verify.js';

/** Says how far a run has come in replacing earlier data. It is on record until the run is verified. */
export interface ReplacementState {
  overwrite: boolean;
  /**
   * While `preparing`, no shard is dispatched yet. Once `discarding`, the run has been verified, and the earlier files
   * are being removed. Once `restoring`, the run's own files are gone for good.
   */
  stage: 'preparing' | 'writing' | 'discarding' | 'restoring';
  setAsideFiles: number;
}

/** A run's record lets it survive the coordinator's death. */
export interface RunRecord {
  /** Aborted if another coordinator takes the run over, or the record can no longer be kept. */
  readonly lost: AbortSignal;
  /** The printed commands name the run by this. */
  readonly address: RunAddress;
  readonly replacement: ReplacementState | undefined;
  /** These are the records of other runs. Their addresses are as `Destination.address` gives them. */
  readonly others: {
    outputsAt(address: string): Promise<RecordedOutput[]>;
    noteRemoval(addresses: readonly string[]): Promise<void>;
    noteReplaced(addresses: readonly string[]): Promise<void>;
  };
  /** Throws unless this coordinator alone has the record and can write it. */
  acquire(): Promise<void>;
  /** Keeps the record that is in a new run's way under another name. Gives a notice, unless the run replaces its data. */
  keepEarlierRecord(replacedAddresses: () => string[]): Promise<string | undefined>;
  /** Records the run as running, at that stage. */
  note(replacement: ReplacementState): Promise<void>;
  /** Takes back the record of a run that has changed nothing, and puts the earlier one in its place. */
  withdraw(): Promise<void>;
  /** Records the run as running, with its sinks prepared and just these shards stored. */
  begin(job: Job, kept: Entries): Promise<void>;
  append(entry: LedgerEntry): void;
  /** Takes the job of an unbounded run before each shard is dispatched, and when the run ends. */
  advance(job: Job): void;
  /** Resolves once all that was appended would survive a power cut. */
  synced(): Promise<void>;
  /** Gives all that `begin` and `append` were given. */
  entries(): Entries;
  end(verdict: Verdict, entries: Entries, measures?: Measures): Promise<void>;
  release(): void;
}
