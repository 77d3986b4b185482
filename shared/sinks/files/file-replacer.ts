// A file sink sets earlier files aside while it replaces them, and brings them back on `restore`.

import type { TableJob } from '../../job/job.js';
import { shardAt, shardCount } from '../../job/plan.js';
import type { FreeSpace, Store } from '../../stores/store.js';
import { UsageError } from '../../util/errors.js';
import { isSameEntry } from '../../util/real-paths.js';
import { sumOf } from '../../util/sum.js';
import type { Receipts } from '../receipts.js';
import {
  andOthers,
  type FileReplacement,
  type OwnershipOptions,
  type Preflight,
  type PrepareOptions,
} from '../replacing.js';
import type { TaskRunner } from '../task-runner.js';
import { Disks } from './disks.js';
import { type SortedFiles, sortFiles } from './earlier-files.js';
import type { FileLayout } from './file-layout.js';
import type { HiddenFolder } from './hidden-folder.js';
import { checkOwnership, compareWithGenerated, type OwnershipCheck } from './ownership.js';
import { isFooter } from './recorded-files.js';
import type { Regenerator } from './regenerator.js';

export interface ReplacerParts {
  job: TableJob;
  store: Store;
  layout: FileLayout;
  hidden: HiddenFolder;
  regenerator: Regenerator;
  /** This setting names the files. */
  nameOption: string;
  deletesPrevious: boolean;
  hasStableBytes: boolean;
  hasOtherEncoding: boolean;
}

export class FileReplacer implements FileReplacement {
  constructor(private readonly parts: ReplacerParts) {}

  get hasStableBytes(): boolean {
    return this.parts.hasStableBytes;
  }

  async preflight(options: PrepareOptions): Promise<Preflight> {
    const { store, layout, hidden, job, nameOption } = this.parts;
    const { replaceable, strays, lookalikes } = await this.sorted([...(await store.list()).keys()], options);
    const input = replaceable
      .map((name) => store.locate(name))
      .find((path) => !store.isRemote && options.inputFiles.some((file) => isSameEntry(file, path)));
    if (input !== undefined) {
      throw new UsageError(
        `${input} is read by this run, and the output would replace it. Choose another --out or ${nameOption}.`,
      );
    }
    const elsewhere = `choose another ${store.isRemote ? nameOption : '--out'}`;
    const mayReplace = this.mayReplace(options.overwrite);
    const advice = `Add --overwrite to replace, or ${elsewhere}`;
    if (!mayReplace && replaceable.length > 0)
      throw new UsageError(`${this.named(replaceable, 'already exists')}. ${advice}.`);
    // An unbounded run may reach any number, and would write over the file.
    if (strays.length > 0 && (!mayReplace || job.stopCondition)) {
      const why = 'No run is known to have written it, but readers would take it for data';
      throw new UsageError(`${this.named(strays, 'already exists')}. ${why}. Move it away, or ${elsewhere}.`);
    }
    const waiting = await hidden.contents();
    if (!mayReplace && waiting.files > 0) {
      const whose = `an unfinished run has set earlier files aside in ${waiting.location}`;
      throw new UsageError(`${whose}, which "coordinator restore" brings back. ${advice}.`);
    }
    if (!mayReplace && (await store.parts?.holdsAny())) {
      const files = store.locate(layout.pattern);
      throw new UsageError(`an unfinished run has parts of ${files}, which "coordinator resume" finishes. ${advice}.`);
    }
    if (lookalikes.length > 0) options.notify?.(`${this.named(lookalikes, 'is left as it is')}: it is not Rowmill's.`);
    if (strays.length > 0) {
      const outcome = 'Readers would take it for data, so the verification will fail until it is moved away';
      options.notify?.(`${this.named(strays, 'is left as it is')}: no run is known to have written it. ${outcome}.`);
    }
    return { setAsideFiles: replaceable.length + waiting.files };
  }

  /** The epoch must have begun, since until then the workers of a dead coordinator can still publish. */
  async setAsideEarlier(options: PrepareOptions): Promise<void> {
    const { store, hidden } = this.parts;
    if (!this.mayReplace(options.overwrite)) return;
    await hidden.take((await this.sorted([...(await store.list()).keys()], options)).replaceable);
  }

  /** The files on workers' own disks are out of reach until the workers have used them. */
  async setAsideOnWorkers(disks: Disks, ownNames: readonly string[], options: PrepareOptions): Promise<void> {
    const remote = disks.all.filter(({ host, sizes }) => host !== '' && sizes.size > 0);
    if (remote.length === 0 || !this.mayReplace(options.overwrite)) return;
    const names = [...ownNames, ...remote.flatMap(({ sizes }) => [...sizes.keys()])];
    const replaceable = new Set((await this.sorted(names, options)).replaceable);
    for (const disk of remote) {
      const earlier = [...disk.sizes.keys()].filter((name) => replaceable.has(name));
      await disks.runOnNames(disk, 'setAside', earlier);
    }
  }

  async checkOwnership(receipts: Receipts, taskRunner: TaskRunner, options: OwnershipOptions): Promise<number[]> {
    return checkOwnership(await this.ownershipCheck(await onlyHostsOf(receipts, taskRunner)), receipts, options);
  }

  async wrote(name: string, taskRunner: TaskRunner, firstShard: number): Promise<boolean> {
    return (await compareWithGenerated(await this.ownershipCheck(taskRunner), name, firstShard)) === 'same';
  }

  async reproduces(receipts: Receipts): Promise<boolean> {
    for await (const { shard: index, firstRow, rows, files } of receipts) {
      const again = await this.parts.regenerator.receipts({ index, firstRow, rows }, files[0]?.host);
      const checksums = (all: typeof files): string =>
        all.map((file) => (isFooter(file) ? '' : file.checksum)).join('');
      return checksums(again) === checksums(files);
    }
    return true;
  }

  setAside(): ReturnType<HiddenFolder['contents']> {
    return this.parts.hidden.contents();
  }

  async freeSpace(): Promise<FreeSpace | undefined> {
    return this.parts.store.freeSpace?.();
  }

  async bytesNeeded(rows: number): Promise<number> {
    const { job, regenerator } = this.parts;
    // Counters grow longer, so a shard from the middle is the most typical.
    const shard = shardAt(job.plan, job.stopCondition ? 0 : Math.floor((shardCount(job.plan) - 1) / 2));
    const files = await regenerator.receipts(shard);
    const bytes = sumOf(files, (file) => file.bytes);
    // While a file is joined, one of its parts is there twice.
    return (bytes * rows) / Math.max(1, shard.rows) + (files.some(({ isPart }) => isPart) ? bytes : 0);
  }

  async discardEarlier(taskRunner: TaskRunner, overwrite: boolean): Promise<string[]> {
    const { store, hidden } = this.parts;
    const mayReplace = this.mayReplace(overwrite);
    if (mayReplace) {
      await hidden.discardAll();
      await store.parts?.discardOthers();
    }
    const notices: string[] = [];
    const disks = await Disks.listOfWorkers(store, taskRunner);
    for (const disk of disks.all) {
      const left = await disks.run<number>(disk, ['discardSetAside', mayReplace]);
      if (left > 0)
        notices.push(`earlier files that had this run's names are kept in ${disks.locate(disk, hidden.name)}.`);
    }
    return notices;
  }

  async clearUnfinished(): Promise<void> {
    await this.parts.store.beginEpoch();
    await this.parts.store.endEpoch({ keepParts: false });
  }

  async removeOwn(receipts: Receipts, taskRunner: TaskRunner, firstShard: number): Promise<void> {
    const { store, layout } = this.parts;
    const disks = await Disks.list(store, taskRunner);
    const here = disks.of('')!;
    const own = [...here.sizes.keys()].filter((name) => layout.hasExactForm(name) && layout.writes(name, firstShard));
    await disks.runOnNames(here, 'remove', own);
    // On a worker's own disk, the earlier files that the run has not reached are still in their place.
    for await (const { files } of receipts) {
      for (const { name, host } of files) {
        const disk = disks.of(host);
        if (disk && disk !== here && disk.sizes.delete(name)) await disks.runOnNames(disk, 'remove', [name]);
      }
    }
  }

  async bringBackEarlier(taskRunner: TaskRunner): Promise<number> {
    const { store, hidden } = this.parts;
    let files = await hidden.bringBack();
    const disks = await Disks.listOfWorkers(store, taskRunner);
    for (const disk of disks.all) files += await disks.run<number>(disk, ['bringBack']);
    return files;
  }

  private mayReplace(overwrite: boolean): boolean {
    return overwrite || this.parts.deletesPrevious;
  }

  private sorted(names: readonly string[], options: PrepareOptions): Promise<SortedFiles> {
    return sortFiles(this.parts.layout, names, { ...options, isUnbounded: this.parts.job.stopCondition !== undefined });
  }

  private async ownershipCheck(taskRunner: TaskRunner): Promise<OwnershipCheck> {
    return { ...this.parts, disks: await Disks.list(this.parts.store, taskRunner), signal: taskRunner.signal };
  }

  private named(names: readonly string[], predicate: string): string {
    return `${this.parts.store.locate(names[0])} ${predicate}${andOthers(names)}`;
  }
}

/** Waiting to hear from the workers takes time, so it is done only if a file is on a worker's own disk. */
async function onlyHostsOf(receipts: Receipts, taskRunner: TaskRunner): Promise<TaskRunner> {
  for await (const { files } of receipts) if (files.some(({ host }) => host !== '')) return taskRunner;
  return { ...taskRunner, hosts: async () => [] };
}
