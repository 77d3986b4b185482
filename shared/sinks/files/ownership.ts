// Tells a recorded run's own files, damaged or not, from those that another run has written under the same names.

import { inParallel } from '../../util/concurrency.js';
import { UsageError } from '../../util/errors.js';
import type { Receipts } from '../receipts.js';
import { andOthers, type OwnershipOptions, type RecordedOutput } from '../replacing.js';
import type { Disks } from './disks.js';
import type { FileLayout } from './file-layout.js';
import { type RecordedFile, recordedFiles } from './recorded-files.js';
import type { Regenerator } from './regenerator.js';

/** A run of up to this size is read back whole. A larger one is sampled, since another run would replace most files. */
const SAMPLE_BYTES = 2_000_000_000;
const READS_AT_ONCE = 16;
/** Each regenerated file costs the time of a shard. */
const MAX_REGENERATED = 3;

export interface OwnershipCheck {
  disks: Disks;
  layout: FileLayout;
  regenerator: Regenerator;
  signal: AbortSignal;
}

interface Findings {
  /** This is set if any file or part starts with exactly the bytes of its receipt. */
  hasProof: boolean;
  alteredShards: number[];
  differingFiles: Set<string>;
  /** No receipt names these files on the coordinator's disk. */
  unrecordedFiles: Set<string>;
}

/** Gives the shards whose bytes differ from their receipts. Throws if the files are not the run's at all. */
export async function checkOwnership(
  check: OwnershipCheck,
  receipts: Receipts,
  { firstShard, toleratedFiles, recordedOutputs }: OwnershipOptions,
): Promise<number[]> {
  const { disks, layout } = check;
  let totalBytes = 0;
  for await (const { bytes } of receipts) totalBytes += bytes;
  const stride = Math.max(1, Math.ceil(totalBytes / SAMPLE_BYTES));
  let findings = await readBack(check, receipts, stride);
  if (stride > 1 && findings.alteredShards.length > 0) findings = await readBack(check, receipts, 1);
  const { hasProof, alteredShards, differingFiles, unrecordedFiles } = findings;
  const unrecorded = [...unrecordedFiles].filter((name) => layout.writes(name, firstShard));
  const atRisk = [...differingFiles, ...unrecorded].sort();
  if (atRisk.length === 0) return alteredShards;

  const refusal = (name: string, what: string): UsageError => {
    const advice = 'Move such files away, or replace them with "coordinator rerun --overwrite"';
    return new UsageError(`${disks.locate({ host: '' }, name)} ${what}. ${advice}.`);
  };
  for (const name of await recordedByOthers(check, new Set(atRisk), (await recordedOutputs?.()) ?? [])) {
    // A rerun with the same seed gives the very bytes that the earlier run has on record.
    if (differingFiles.has(name) || (await compareWithGenerated(check, name, firstShard)) !== 'same')
      throw refusal(name, "is another run's file");
  }
  if (hasProof || atRisk.length <= toleratedFiles) return alteredShards;
  for (const name of atRisk.slice(0, MAX_REGENERATED))
    if ((await compareWithGenerated(check, name, firstShard)) !== 'other') return alteredShards;
  throw refusal(atRisk[0], `is not what this run wrote${andOthers(atRisk)}, and may be another run's`);
}

/** Compares a file with the bytes that the run gives it. Of a joined file, only the first part is compared. */
export async function compareWithGenerated(
  { disks, layout, regenerator }: OwnershipCheck,
  name: string,
  firstShard: number,
): Promise<'same' | 'other length' | 'other'> {
  const size = disks.of('')!.sizes.get(name);
  if (size === undefined || !layout.writes(name, firstShard)) return 'other';
  // A shard whose rows cannot be generated has stored no file.
  const start = await regenerator.startOf(name, size, layout.shardThatStarts(name, firstShard)).catch(() => undefined);
  if (!start || start.checksum !== (await disks.run({ host: '' }, ['checksum', name, 0, start.bytes]))) return 'other';
  return start.bytes === size && !start.goesOn ? 'same' : 'other length';
}

/** Gives the first few of those files that match another run's receipts. */
async function recordedByOthers(
  { disks }: OwnershipCheck,
  names: ReadonlySet<string>,
  others: readonly RecordedOutput[],
): Promise<string[]> {
  const found: string[] = [];
  for (const { receipts } of others) {
    for await (const file of recordedFiles(receipts)) {
      if (!names.has(file.name) || disks.of(file.host)?.sizes.get(file.name) !== file.bytes) continue;
      if ((await isAsRecorded(disks, file)) && found.push(file.name) === MAX_REGENERATED) return found;
    }
  }
  return found;
}

async function isAsRecorded(disks: Disks, file: RecordedFile): Promise<boolean> {
  let offset = 0;
  for (const { bytes, checksum } of file.parts) {
    if ((await disks.run(file, ['checksum', file.name, offset, bytes])) !== checksum) return false;
    offset += bytes;
  }
  return true;
}

/** Reads every `stride`th of the files and parts that are there. */
async function readBack({ disks, signal }: OwnershipCheck, receipts: Receipts, stride: number): Promise<Findings> {
  const findings: Findings = {
    hasProof: false,
    alteredShards: [],
    differingFiles: new Set(),
    unrecordedFiles: new Set(disks.of('')!.sizes.keys()),
  };
  let seen = 0;
  const readFile = async (file: RecordedFile): Promise<void> => {
    const size = disks.of(file.host)?.sizes.get(file.name);
    findings.unrecordedFiles.delete(file.name);
    if (size === undefined) return;
    let offset = 0;
    for (const { shard, bytes, checksum } of file.parts) {
      const start = offset;
      offset += bytes;
      if (offset > size) return void findings.differingFiles.add(file.name);
      if (seen++ % stride > 0) continue;
      signal.throwIfAborted();
      if ((await disks.run(file, ['checksum', file.name, start, bytes])) === checksum) findings.hasProof ||= bytes > 0;
      else {
        findings.alteredShards.push(shard);
        findings.differingFiles.add(file.name);
      }
    }
    // A joined file has no receipt of its footer until the run is finished.
    if (size > offset && !file.isJoined) findings.differingFiles.add(file.name);
  };
  await inParallel(recordedFiles(receipts), READS_AT_ONCE, readFile);
  return findings;
}
