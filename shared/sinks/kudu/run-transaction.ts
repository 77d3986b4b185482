import type { KuduClient } from '../../clients/kudu/client.js';
import { Transaction } from '../../clients/kudu/transaction.js';

/** What a turn has of its run's transaction on one cluster. */
export interface RunTransaction {
  /** Absent if it is committed already. */
  open?: Transaction;
  /** Whether it holds what earlier turns wrote. */
  keepsEarlierRows: boolean;
}

/** All the tables of a run share one, so the run is all or nothing as a whole. */
const byEpoch = new Map<string, Promise<RunTransaction>>();

function keyOf(epochId: string, { settings }: KuduClient): string {
  return `${epochId} ${settings.masters.toSorted().join()}`;
}

/** Goes on with that of `earlierToken` if it was not aborted, and else begins one. */
export function joinTransaction(epochId: string, client: KuduClient, earlierToken?: string): Promise<RunTransaction> {
  const key = keyOf(epochId, client);
  if (!byEpoch.has(key)) byEpoch.set(key, takeUp(client, earlierToken));
  return byEpoch.get(key)!;
}

async function takeUp(client: KuduClient, earlierToken: string | undefined): Promise<RunTransaction> {
  const earlier = earlierToken === undefined ? undefined : new Transaction(client, earlierToken);
  const state = await earlier?.state();
  if (state === 'COMMITTED') return { keepsEarlierRows: true };
  if (state === 'OPEN') return { open: earlier!.keepAlive(), keepsEarlierRows: true };
  return { open: await Transaction.begin(client), keepsEarlierRows: false };
}

/** The first table to ask ends it for all. */
export async function endTransaction(epochId: string, client: KuduClient, how: 'commit' | 'abort'): Promise<void> {
  const key = keyOf(epochId, client);
  const joined = byEpoch.get(key);
  byEpoch.delete(key);
  await (await joined)?.open?.[how]();
}
