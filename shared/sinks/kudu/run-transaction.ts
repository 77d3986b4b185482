// All the tables of a run share one Kudu transaction on each cluster, so the run is all or nothing as a whole.
import type { KuduClient } from '../../clients/kudu/client.js';
import { Transaction } from '../../clients/kudu/transaction.js';

export interface RunTransaction {
  /** This is absent if the transaction is already committed. */
  open?: Transaction;
  /** Whether the transaction holds what earlier epochs wrote. */
  keepsEarlierRows: boolean;
}

const byEpoch = new Map<string, Promise<RunTransaction>>();

function keyOf(epochId: string, { settings }: KuduClient): string {
  return `${epochId} ${settings.masters.toSorted().join()}`;
}

/** Continues the transaction of `earlierToken` if it was not aborted, and otherwise begins a new one. */
export function joinTransaction(epochId: string, client: KuduClient, earlierToken?: string): Promise<RunTransaction> {
  const key = keyOf(epochId, client);
  if (!byEpoch.has(key)) byEpoch.set(key, continueOrBegin(client, earlierToken));
  return byEpoch.get(key)!;
}

async function continueOrBegin(client: KuduClient, earlierToken: string | undefined): Promise<RunTransaction> {
  const earlier = earlierToken === undefined ? undefined : new Transaction(client, earlierToken);
  const state = await earlier?.state();
  if (state === 'COMMITTED') return { keepsEarlierRows: true };
  if (state === 'OPEN') return { open: earlier!.keepAlive(), keepsEarlierRows: true };
  return { open: await Transaction.begin(client), keepsEarlierRows: false };
}

/** The first table that asks ends the transaction for all. */
export async function endTransaction(epochId: string, client: KuduClient, how: 'commit' | 'abort'): Promise<void> {
  const key = keyOf(epochId, client);
  const joined = byEpoch.get(key);
  byEpoch.delete(key);
  await (await joined)?.open?.[how]();
}
