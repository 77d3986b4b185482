import { messageOf } from '../../shared/util/errors.js';
import type { Log } from '../../shared/util/log.js';
import type { LedgerEntry } from './ledger.js';
import type { Output } from './outputs.js';

/** With so many shards waiting, the sinks are too far behind to gain by merging early. */
const MAX_WAITING = 10_000;

/**
 * Hands a run's shards to the sinks in order while later ones are still written, so that they can start to join files.
 * It is only a head start: `commit` does whatever this leaves or fails at.
 */
export class Merger {
  private readonly waiting = new Map<number, LedgerEntry>();
  private next = 0;
  private isStopped = false;
  private working: Promise<void> | undefined;

  constructor(
    private readonly outputs: readonly Output[],
    private readonly receiptsSynced: () => Promise<void>,
    private readonly log: Log,
  ) {}

  add(entry: LedgerEntry): void {
    this.isStopped ||= this.waiting.size >= MAX_WAITING;
    if (this.isStopped) return;
    this.waiting.set(entry.index, entry);
    if (this.waiting.has(this.next)) this.working ??= this.work().finally(() => (this.working = undefined));
  }

  async stop(): Promise<void> {
    this.isStopped = true;
    await this.working;
    this.waiting.clear();
  }

  private async work(): Promise<void> {
    try {
      for (; !this.isStopped && this.waiting.has(this.next); this.waiting.delete(this.next++))
        await this.merge(this.waiting.get(this.next)!);
    } catch (error) {
      this.isStopped = true;
      this.log.info({ error: messageOf(error) }, 'the rest is joined at the end');
    }
  }

  private async merge({ index, receipts }: LedgerEntry): Promise<void> {
    for (const { destination, position, shards } of this.outputs) {
      if (index < shards.first || index >= shards.end) continue;
      for (const part of receipts[position].files.filter(({ isPart }) => isPart)) {
        // Merging removes the part, so its receipt must be durable first.
        await this.receiptsSynced();
        await destination.merge?.(part);
      }
    }
  }
}
