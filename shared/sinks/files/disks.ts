import type { Store } from '../../stores/store.js';
import { inParallel } from '../../util/concurrency.js';
import { messageOf } from '../../util/errors.js';
import type { TaskRunner } from '../task-runner.js';
import { type FileTask, type Listing, NAMES_PER_MESSAGE } from './file-tasks.js';

const HOSTS_AT_ONCE = 32;

/** This is the run's folder as the coordinator sees it, or on a disk that only workers see. */
export interface Disk {
  /** This host sees the disk. It is empty for the coordinator. */
  host: string;
  sizes: Map<string, number>;
}

/** Lists once the files of every disk that can be reached. */
export class Disks {
  private readonly byHost = new Map<string, Disk>();
  private readonly faults = new Map<string, string>();

  private constructor(
    private readonly store: Store,
    private readonly taskRunner: TaskRunner,
  ) {}

  static async list(store: Store, taskRunner: TaskRunner): Promise<Disks> {
    const disks = new Disks(store, taskRunner);
    const here = { host: '', sizes: await store.list() };
    disks.byHost.set('', here);
    await disks.findOthers(here, (host) => disks.listingOf(host));
    return disks;
  }

  /** Gives only the disks that the coordinator does not see, and does not list their files. */
  static async listOfWorkers(store: Store, taskRunner: TaskRunner): Promise<Disks> {
    const disks = new Disks(store, taskRunner);
    await disks.findOthers(undefined, async (host) => ({ diskId: await disks.run({ host }, ['diskId']), files: [] }));
    return disks;
  }

  get all(): Disk[] {
    return [...new Set(this.byHost.values())];
  }

  of(host: string): Disk | undefined {
    return this.byHost.get(host);
  }

  whyUnreached(host: string): string {
    return this.faults.get(host) ?? 'no worker of that host can be reached';
  }

  locate({ host }: Pick<Disk, 'host'>, name: string): string {
    return (host && `${host}:`) + this.store.locate(name);
  }

  run<T>({ host }: Pick<Disk, 'host'>, task: FileTask): Promise<T> {
    return this.taskRunner.run(host, task) as Promise<T>;
  }

  async runOnNames(disk: Disk, task: 'remove' | 'setAside', names: readonly string[]): Promise<void> {
    for (let done = 0; done < names.length; done += NAMES_PER_MESSAGE)
      await this.run(disk, [task, names.slice(done, done + NAMES_PER_MESSAGE)]);
  }

  private async findOthers(here: Disk | undefined, listingOf: (host: string) => Promise<Listing>): Promise<void> {
    const { store, taskRunner } = this;
    if (!store.ownDisk) return;
    const byId = new Map([[await store.ownDisk.id(), here]]);
    await inParallel(await taskRunner.hosts(), HOSTS_AT_ONCE, async (host) => {
      try {
        const { diskId, files } = await listingOf(host);
        if (diskId === '') return void this.faults.set(host, 'its workers no longer have the folder');
        if (!byId.has(diskId)) byId.set(diskId, { host, sizes: new Map(files) });
        const disk = byId.get(diskId);
        if (disk) this.byHost.set(host, disk);
      } catch (error) {
        taskRunner.signal.throwIfAborted();
        this.faults.set(host, messageOf(error));
      }
    });
  }

  private async listingOf(host: string): Promise<Listing> {
    const files: Listing['files'] = [];
    for (;;) {
      const page = await this.run<Listing>({ host }, ['listOwnDisk', files.at(-1)?.[0] ?? '']);
      files.push(...page.files);
      if (page.files.length < NAMES_PER_MESSAGE) return { diskId: page.diskId, files };
    }
  }
}
