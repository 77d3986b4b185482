import { closeSync, existsSync, fdatasync, openSync, readSync, writeFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { ShardSet } from '../../shared/job/shard-set.js';
import { RunError } from '../../shared/util/errors.js';
import type { Entries, LedgerEntry } from '../run/ledger.js';
import { linesOf } from './record-files.js';

// The journal has the receipts of a run under way: a line that names the run, and then a line for each shard as it is
// stored. An unbounded run also has a line before each task.

const syncData = promisify(fdatasync);

function heading(runId: string): string {
  return JSON.stringify({ format: 'rowmill-receipts', formatVersion: 1, runId });
}

/** The key in the file is that of the first releases. */
function lineOf(line: LedgerEntry | Dispatched): string {
  return `${JSON.stringify('index' in line ? line : { orderedRows: line.dispatchedRows, isLast: line.isLast })}\n`;
}

export async function* journalText(runId: string, entries: Entries, dispatched?: Dispatched): AsyncGenerator<string> {
  yield `${heading(runId)}\n`;
  if (dispatched) yield lineOf(dispatched);
  for await (const entry of entries) yield lineOf(entry);
}

/** Gives undefined for a line that is not a whole entry. A crash may leave one, and its shard is written again. */
export type ReadEntry = (text: string) => LedgerEntry | undefined;

/** Gives undefined unless there is a journal of that run. */
export async function readJournal(path: string, runId: string, readEntry: ReadEntry): Promise<Entries | undefined> {
  if (!existsSync(path)) return undefined;
  const stored = new ShardSet();
  for await (const { text, offset } of linesOf(path)) {
    if (offset === 0 && text !== heading(runId)) return undefined;
    const entry = readEntry(text);
    if (entry) stored.add(entry.index);
  }
  return inRowOrder(path, stored, readEntry);
}

/** Gives the last count of dispatched rows in a journal of that run. */
export async function readDispatched(path: string, runId: string): Promise<Dispatched | undefined> {
  let last: Dispatched | undefined;
  for await (const { text, offset } of existsSync(path) ? linesOf(path) : []) {
    if (offset === 0 && text !== heading(runId)) return undefined;
    const [, rows, isLast] = /^\{"orderedRows":(\d+),"isLast":(true|false)}$/.exec(text) ?? [];
    if (rows !== undefined) last = { dispatchedRows: Number(rows), isLast: isLast === 'true' };
  }
  return last;
}

/** Shards end nearly in order, so only the offsets of the few that came early are held. */
export function inRowOrder(path: string, stored: ShardSet, readEntry: ReadEntry): Entries {
  return {
    async *[Symbol.asyncIterator](): AsyncGenerator<LedgerEntry> {
      const early = new Map<number, { offset: number; bytes: number }>();
      const order = stored[Symbol.iterator]();
      const descriptor = openSync(path, 'r');
      try {
        let next = order.next();
        for await (const { text, offset, bytes } of linesOf(path)) {
          if (next.done) return;
          const entry = readEntry(text);
          if (!entry || entry.index < next.value) continue;
          if (entry.index > next.value) {
            early.set(entry.index, { offset, bytes });
            continue;
          }
          yield entry;
          for (next = order.next(); !next.done && early.has(next.value); next = order.next()) {
            const place = early.get(next.value)!;
            early.delete(next.value);
            const line = Buffer.allocUnsafe(place.bytes);
            readSync(descriptor, line, 0, place.bytes, place.offset);
            yield readEntry(line.toString())!;
          }
        }
        if (!next.done) throw new RunError(`${path} has lost the receipt of shard ${next.value}`);
      } finally {
        closeSync(descriptor);
      }
    },
  };
}

/** The operating system has a line when `append` returns, and the disk has it after the next sync. */
export class JournalWriter {
  private readonly descriptor: number;
  private syncing: Promise<void> | undefined;
  private isDirty = false;

  constructor(
    path: string,
    private readonly onFault: (error: unknown) => void,
  ) {
    this.descriptor = openSync(path, 'a');
  }

  append(entry: LedgerEntry | Dispatched): void {
    writeFileSync(this.descriptor, lineOf(entry));
    this.isDirty = true;
    this.syncing ??= this.sync().catch(this.onFault);
  }

  async synced(): Promise<void> {
    await this.syncing;
  }

  async close(): Promise<void> {
    await this.synced();
    closeSync(this.descriptor);
  }

  /** One sync serves all the lines that came while the one before it ran. */
  private async sync(): Promise<void> {
    while (this.isDirty) {
      this.isDirty = false;
      await syncData(this.descriptor);
    }
    this.syncing = undefined;
  }
}

/** Says how far an unbounded run may have been written, which a crash must not lose. */
export interface Dispatched {
  dispatchedRows: number;
  isLast: boolean;
}
