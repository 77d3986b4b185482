// Reads what the records of other runs say of the addresses that a run writes to.
import { join } from 'node:path';
import type { Job } from '../../shared/job/job.js';
import { sinksOfTables } from '../../shared/sinks/index.js';
import type { RecordedOutput } from '../../shared/sinks/replacing.js';
import { localTaskRunner } from '../../shared/sinks/task-runner.js';
import { type Output, outputsOf, receiptsOf } from '../run/outputs.js';
import { verdictOf } from '../run/verify.js';
import { keptBeside, originalPath, removeRecord, removeReport } from './kept-records.js';
import { MANIFEST_NAME, manifestText } from './manifest.js';
import { type Manifest, outDirOf, readManifest } from './read-manifest.js';
import { besideManifest, replaceFile } from './record-files.js';
import { RunLock } from './run-lock.js';

export interface OtherRun {
  manifest: Manifest;
  outputs: (Output & { address: string })[];
}

/** It finds the records at the run's own manifest, in its output folder, and kept beside either, on first use. */
export class OtherRuns {
  private found: Promise<OtherRun[]> | undefined;

  constructor(
    private readonly path: string,
    private readonly job: Job,
    private readonly startedAt: string,
  ) {}

  /** This must be called when a record has moved. */
  forget(): void {
    this.found = undefined;
  }

  async outputsAt(address: string): Promise<RecordedOutput[]> {
    return (await this.all()).flatMap(({ manifest: { head, entries }, outputs }) =>
      outputs
        .filter((output) => output.address === address)
        .map((output) => ({
          receipts: receiptsOf(entries, output),
          // A model that needs a lookup file is not generated again here, so its file stays in doubt.
          wrote: async (name) =>
            head.verdict.status !== 'verified' &&
            (await output.destination
              .files!.wrote(name, localTaskRunner(output.sink.remoteTasks?.(output.spec.state)), output.shards.first)
              .catch(() => false)),
        })),
    );
  }

  /** A kept record must not go on saying that it is verified once some of its data is about to be removed. */
  async noteRemoval(addresses: readonly string[]): Promise<void> {
    for (const run of await this.keptAndEarlier(addresses))
      await this.whileLocked(run, () => this.markFailed(run, addresses));
  }

  /** Once the run is verified, this removes each kept record whose data has all been replaced. */
  async noteReplaced(addresses: readonly string[]): Promise<void> {
    for (const run of await this.keptAndEarlier(addresses)) {
      await this.whileLocked(run, async () => {
        if (isWhollyAt(run, addresses)) removeRecord(run.manifest.path, run.manifest.head.runId);
        else await this.markFailed(run, addresses);
      });
    }
  }

  private all(): Promise<OtherRun[]> {
    this.found ??= this.read();
    return this.found;
  }

  private async read(): Promise<OtherRun[]> {
    const { job } = this;
    const usual = [originalPath(this.path, job.runId), join(job.outDir, MANIFEST_NAME)];
    const runs: OtherRun[] = [];
    for (const path of new Set([...usual, ...usual.flatMap(keptBeside)])) {
      const run = await readOtherRun(path);
      if (run && run.manifest.head.runId !== job.runId) runs.push(run);
    }
    return runs;
  }

  /** A manifest that the user has named is never changed. */
  private async keptAndEarlier(addresses: readonly string[]): Promise<OtherRun[]> {
    if (addresses.length === 0) return [];
    this.forget();
    return (await this.all()).filter(
      ({ manifest: { path, head }, outputs }) =>
        originalPath(path, head.runId) !== path &&
        head.startedAt <= this.startedAt &&
        outputs.some(({ address }) => addresses.includes(address)),
    );
  }

  private async markFailed({ manifest, outputs }: OtherRun, addresses: readonly string[]): Promise<void> {
    const { path, head, entries } = manifest;
    if (head.verdict.status !== 'verified') return;
    const problems = outputs
      .filter(({ address }) => addresses.includes(address))
      .map(({ address }) => `the later run ${this.job.runId} has begun to replace ${address}`);
    const text = manifestText({ ...head, verdict: verdictOf('failed', ...problems) }, entries);
    await replaceFile(path, besideManifest(path, 'tmp'), text, () => {});
    removeReport(path, head.runId);
  }

  /** A record that another coordinator has locked is left to that coordinator. */
  private async whileLocked({ manifest }: OtherRun, change: () => Promise<void>): Promise<void> {
    const lock = new RunLock(manifest.path, () => {});
    const isHeld = await lock.acquire().then(
      () => true,
      () => false,
    );
    if (isHeld) await change().finally(() => lock.release());
  }
}

export function isWhollyAt({ outputs }: OtherRun, addresses: readonly string[]): boolean {
  return outputs.every(({ address }) => addresses.includes(address));
}

/** Gives undefined unless there is a whole manifest at that path. It asks no server. */
export async function readOtherRun(path: string): Promise<OtherRun | undefined> {
  try {
    const manifest = await readManifest(path);
    const job = { ...manifest.head, outDir: outDirOf(manifest), epochId: '', coordinatorHost: '', lookups: [] };
    const sinks = await sinksOfTables(job);
    return {
      manifest,
      outputs: outputsOf(job, sinks).map((output) => ({ ...output, address: output.destination.address() })),
    };
  } catch {
    return undefined;
  }
}
