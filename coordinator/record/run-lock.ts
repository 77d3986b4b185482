import * as fs from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { newId } from '../../shared/job/job.js';
import { codeOf, RunError } from '../../shared/util/errors.js';
import { makeFolder } from '../../shared/util/folders.js';
import { visible } from '../../shared/util/problems.js';
import { backoffMs, every, pause, REAL_TIMERS, type Timers } from '../../shared/util/timers.js';
import { besideManifest } from './record-files.js';

const RENEW_MS = 1000;
/** A holder on another host cannot be looked up, so it has to renew its lock within this time. */
const LEASE_MS = 15_000;
const MAX_TRIES = 3;

interface Holder {
  host: string;
  pid: number;
  /** This names the kernel and namespace in which `pid` has its meaning. */
  pidSpace: string;
  /** Tells a process from a later one with its id. */
  startTime?: string;
}

/**
 * Only one coordinator at a time may drive a manifest's run. Each contender puts a file of its own in the lock's folder
 * and then looks for others, so of two that race at least one sees the other. Whoever finds a dead holder's file
 * removes it.
 */
export class RunLock {
  private readonly folder: string;
  private readonly own: string;
  private stopRenewing: (() => void) | undefined;

  constructor(
    private readonly manifest: string,
    private readonly onLost: (error: RunError) => void,
    private readonly timers: Timers = REAL_TIMERS,
  ) {
    this.folder = besideManifest(manifest, 'lock');
    this.own = join(this.folder, newId());
  }

  async acquire(): Promise<void> {
    for (let tries = 1; !this.stopRenewing; tries++) {
      this.enter();
      const rival = await this.liveRival();
      if (!rival && fs.existsSync(this.own)) return;
      this.release();
      if (tries === MAX_TRIES) {
        const who = rival ? visible(` (process ${rival.pid} on ${rival.host})`) : '';
        const advice = 'Wait for it or end it; a new run can take another --manifest';
        throw new RunError(`another coordinator${who} is driving the run of ${this.manifest}. ${advice}.`);
      }
      await pause(this.timers, backoffMs(this.timers, 1));
    }
  }

  /** This is called before anything is written under the lock. */
  check(): void {
    if (!fs.existsSync(this.own)) throw new RunError(`another coordinator has taken over the run of ${this.manifest}`);
  }

  release(): void {
    if (!this.stopRenewing) return;
    this.stopRenewing();
    this.stopRenewing = undefined;
    try {
      fs.rmSync(this.own, { force: true });
      fs.rmdirSync(this.folder);
    } catch {
      // Another contender's file is in the folder, and the next holder clears whatever is left.
    }
  }

  private enter(): void {
    const holder: Holder = { host: hostname(), pid: process.pid, pidSpace: pidSpace(), startTime: startTime('self') };
    makeFolder(this.folder);
    this.stopRenewing = every(this.timers, RENEW_MS, () => this.renew());
    try {
      fs.writeFileSync(this.own, JSON.stringify(holder));
    } catch (error) {
      // A holder that left just now took the folder along; `acquire` tries again.
      if (codeOf(error) !== 'ENOENT') throw error;
    }
  }

  private renew(): void {
    try {
      fs.utimesSync(this.own, new Date(), new Date());
    } catch (error) {
      if (codeOf(error) === 'ENOENT')
        this.onLost(new RunError(`another coordinator has taken over the run of ${this.manifest}`));
    }
  }

  private async liveRival(): Promise<Holder | undefined> {
    const names = fs.existsSync(this.own) ? fs.readdirSync(this.folder) : [];
    for (const path of names.map((name) => join(this.folder, name)).filter((other) => other !== this.own)) {
      const holder = readHolder(path);
      if (holder?.pidSpace === pidSpace() ? isRunning(holder) : await this.isRenewed(path))
        return holder ?? readHolder(path) ?? { host: 'an unknown host', pid: 0, pidSpace: '' };
      fs.rmSync(path, { force: true });
    }
    return undefined;
  }

  /** Watches for a change, since two hosts' clocks may differ. */
  private async isRenewed(path: string): Promise<boolean> {
    const before = changedAt(path);
    for (let waited = 0; waited < LEASE_MS; waited += RENEW_MS / 4) {
      await pause(this.timers, RENEW_MS / 4);
      const now = changedAt(path);
      if (now === undefined || now !== before) return now !== undefined;
    }
    return false;
  }
}

function orNothing<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

function readHolder(path: string): Holder | undefined {
  return orNothing(() => JSON.parse(fs.readFileSync(path, 'utf8')) as Holder);
}

/** Opening the file makes NFS ask the server, where `stat` would answer from its cache. */
function changedAt(path: string): number | undefined {
  return orNothing(() => {
    fs.closeSync(fs.openSync(path, 'r'));
    return fs.statSync(path).mtimeMs;
  });
}

function pidSpace(): string {
  const linux = orNothing(
    () =>
      `${fs.readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim()} ${fs.readlinkSync('/proc/self/ns/pid')}`,
  );
  return linux ?? hostname();
}

/** Reads field 22 of proc_pid_stat(5). A zombie has ended, so it has no start time. */
function startTime(pid: number | 'self'): string | undefined {
  const fields = orNothing(() =>
    fs
      .readFileSync(`/proc/${pid}/stat`, 'latin1')
      .replace(/^.*\) /s, '')
      .split(' '),
  );
  return fields && (fields[0] === 'Z' ? 'ended' : fields[19]);
}

function isRunning(holder: Holder): boolean {
  try {
    process.kill(holder.pid, 0);
  } catch (error) {
    if (codeOf(error) !== 'EPERM') return false;
  }
  return (startTime(holder.pid) ?? holder.startTime) === holder.startTime;
}
