import { RetriableError, untilDeadline } from '../../net/retry.js';
import { RunError } from '../../util/errors.js';
import { type KuduClient, transactionMethod } from './client.js';
import { KuduError } from './errors.js';
import { decode, encode } from './wire.js';

const BEGIN = transactionMethod('BeginTransaction', 'BeginTransactionResponse');
const GET_STATE = transactionMethod('GetTransactionState', 'GetTransactionStateResponse');
const KEEP_ALIVE = transactionMethod('KeepTransactionAlive');
const COMMIT = transactionMethod('CommitTransaction');
const ABORT = transactionMethod('AbortTransaction');
/** With this many keepalives in a period, two may be lost without losing the transaction. */
const KEEPALIVES_PER_PERIOD = 4;

interface Token {
  id: number;
  keepaliveMillis: number;
}

export function transactionIdOf(token: string): number {
  return decode<Token>('TransactionToken', Buffer.from(token, 'base64')).id;
}

/** The coordinator's side of a transaction. Writers have only its token, and do not keep it alive. */
export class Transaction {
  private readonly id: number;
  private readonly keepaliveMs: number;
  private keepaliveTimer: NodeJS.Timeout | undefined;

  constructor(
    private readonly client: KuduClient,
    readonly token: string,
  ) {
    const { id, keepaliveMillis } = decode<Token>('TransactionToken', Buffer.from(token, 'base64'));
    this.id = id;
    this.keepaliveMs = keepaliveMillis;
  }

  static async begin(client: KuduClient): Promise<Transaction> {
    const { id = 0, keepaliveMillis } = await client.askMaster<Partial<Token>>(BEGIN, {});
    const token = encode('TransactionToken', { id, keepaliveMillis, enableKeepalive: false });
    return new Transaction(client, Buffer.from(token).toString('base64')).keepAlive();
  }

  keepAlive(): this {
    // A failure is ignored here, since the writers and the commit will learn if the transaction was lost.
    const renew = (): void => void this.client.askMaster(KEEP_ALIVE, { id: this.id }, this.keepaliveMs).catch(() => {});
    this.keepaliveTimer = setInterval(renew, this.keepaliveMs / KEEPALIVES_PER_PERIOD).unref();
    renew();
    return this;
  }

  /** Returns the state, after waiting for any commit or abort that is under way. */
  state(): Promise<'OPEN' | 'COMMITTED' | 'ABORTED'> {
    return untilDeadline(this.client.settings.timeoutMs, async (_tries, leftMs) => {
      const { state } = await this.client.askMaster<{ state: string }>(GET_STATE, { id: this.id }, leftMs);
      if (state === 'OPEN' || state === 'COMMITTED' || state === 'ABORTED') return state;
      throw new RetriableError(`Kudu's transaction ${this.id} is still in the state ${state}`);
    });
  }

  async commit(): Promise<void> {
    const state = await this.end(COMMIT);
    if (state !== 'COMMITTED')
      throw new RunError(`Kudu's transaction ${this.id} is ${state.toLowerCase()}, so no row was stored`);
  }

  async abort(): Promise<void> {
    await this.end(ABORT);
  }

  private async end(method: typeof COMMIT): Promise<string> {
    try {
      // The call is refused if the transaction has already ended, and its state then tells how.
      await this.client.askMaster(method, { id: this.id }).catch((error: unknown) => {
        if (!(error instanceof KuduError)) throw error;
      });
      return await this.state();
    } finally {
      clearInterval(this.keepaliveTimer);
    }
  }
}
