// Finds the disks that cannot hold a run's files beside the earlier ones that it has set aside.
import { type Job, tableJob } from '../../shared/job/job.js';
import { sumOf } from '../../shared/util/sum.js';
import type { Entries } from './ledger.js';
import { type Output, receiptsOf } from './outputs.js';
import { mostBytesPerRow } from './plan.js';

/** An estimate from one shard may be off by this share. */
const MARGIN = 0.02;

/**
 * Gives the outputs on each disk where the run fits only without the earlier files. If it does not fit at all, they
 * stay.
 */
export async function crowdedOutputs(job: Job, outputs: readonly Output[], entries: Entries): Promise<Output[]> {
  // The size of a run that ends by time or by hand is not known.
  if (job.stopCondition && !job.stopCondition.size) return [];
  const volumes = new Map<string, { freeBytes: number; outputs: Output[] }>();
  for (const output of outputs) {
    const free = await output.destination.files?.freeSpace();
    if (!free) continue;
    if (!volumes.has(free.volume)) volumes.set(free.volume, { freeBytes: free.bytes, outputs: [] });
    volumes.get(free.volume)!.outputs.push(output);
  }
  const crowded: Output[] = [];
  for (const { freeBytes, outputs: own } of volumes.values()) {
    const mostBytes =
      job.stopCondition?.size?.bytes ??
      sumOf(own, ({ table, planned }) => planned.plan.rows * mostBytesPerRow(tableJob(job, table)));
    if (2 * mostBytes < freeBytes) continue;
    let neededBytes = job.stopCondition?.size?.bytes ?? 0;
    let earlierBytes = 0;
    for (const output of own) {
      const stored = await storedBy(output, entries);
      neededBytes += job.stopCondition
        ? -stored.bytes
        : await output.destination.files!.bytesNeeded(output.planned.plan.rows - stored.rows);
      earlierBytes += (await output.destination.files!.setAside()).bytes;
    }
    const fitsBeside = (1 + MARGIN) * neededBytes < freeBytes;
    if (!fitsBeside && (1 - MARGIN) * neededBytes < freeBytes + earlierBytes) crowded.push(...own);
  }
  return crowded;
}

async function storedBy(output: Output, entries: Entries): Promise<{ rows: number; bytes: number }> {
  const stored = { rows: 0, bytes: 0 };
  for await (const { rows, bytes } of receiptsOf(entries, output)) {
    stored.rows += rows;
    stored.bytes += bytes;
  }
  return stored;
}
