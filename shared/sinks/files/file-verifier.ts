import { inParallel } from '../../util/concurrency.js';
import { messageOf } from '../../util/errors.js';
import { formatCount } from '../../util/units.js';
import type { Receipts } from '../receipts.js';
import type { Verification } from '../sink.js';
import type { Disk, Disks } from './disks.js';
import type { FileLayout } from './file-layout.js';
import type { FileTasks } from './file-tasks.js';
import { isFooter, type RecordedFile, type RecordedPart, recordedFiles, shardsOf } from './recorded-files.js';

/** This keeps every thread of a large machine reading. */
const READS_AT_ONCE = 64;

interface Fault {
  firstRow: number;
  problem: string;
  shards: number[];
}

export interface VerifierOptions {
  disks: Disks;
  /** These run in the coordinator's own thread. */
  tasks: FileTasks;
  /** This is set if the format's files say how many rows they hold. */
  statesRows: boolean;
  layout: FileLayout;
  deep: boolean;
  signal: AbortSignal;
}

/** Compares the files on every disk with the receipts. */
export class FileVerifier {
  constructor(private readonly options: VerifierOptions) {}

  async verify(receipts: Receipts): Promise<Omit<Verification, 'location'>> {
    const { disks, signal, layout } = this.options;
    const found = { rows: 0, bytes: 0, files: 0 };
    const faults: Fault[] = [];
    await inParallel(recordedFiles(receipts), READS_AT_ONCE, async (file) => {
      signal.throwIfAborted();
      const own = await this.faultsOf(file);
      for (const fault of own) faults.push(fault);
      if (own.length > 0) return;
      found.rows += file.rows;
      found.bytes += file.bytes;
      found.files++;
    });
    faults.sort((a, b) => a.firstRow - b.firstRow);
    const extras = disks.all.flatMap((disk) =>
      [...disk.sizes.keys()]
        .filter((name) => layout.hasExactForm(name))
        .sort()
        .map((name) => `${disks.locate(disk, name)} is in no receipt of this run`),
    );
    return {
      ...found,
      problems: [...faults.map(({ problem }) => problem), ...extras],
      damagedShards: faults.flatMap(({ shards }) => shards),
    };
  }

  private async faultsOf(file: RecordedFile): Promise<Fault[]> {
    const { disks, deep, signal } = this.options;
    const { name, host, bytes, parts } = file;
    const whole = (problem: string, shards = shardsOf(file)): Fault[] => [
      { firstRow: parts[0].firstRow, problem, shards },
    ];
    const unchecked = (why: string): Fault[] =>
      whole(`${name} was not checked: it is on the disk of ${host}, and ${why}`, []);
    const disk = disks.of(host);
    if (!disk) return unchecked(disks.whyUnreached(host));
    const [path, size] = [disks.locate(file, name), disk.sizes.get(name)];
    disk.sizes.delete(name);
    if (size === undefined) return whole(`${path} is missing`);
    if (size !== bytes) return whole(`${path} has ${formatCount(size)} bytes, but ${formatCount(bytes)} were written`);
    try {
      const altered = deep ? await this.alteredParts(disk, file) : [];
      if (altered.length > 0) return altered;
      const held = await this.rowsStated(disk, file);
      if (typeof held === 'string') return whole(`${path} cannot be read: ${held}`);
      return held === file.rows
        ? []
        : whole(`${path} holds ${formatCount(held)} rows, but ${formatCount(file.rows)} were written`);
    } catch (error) {
      if (host === '' || signal.aborted) throw error;
      return unchecked(messageOf(error));
    }
  }

  private async rowsStated(disk: Disk, { name, rows }: RecordedFile): Promise<number | string> {
    const { disks, tasks, statesRows } = this.options;
    if (!statesRows) return rows;
    return disk.host === '' ? tasks.countRows(name) : disks.run(disk, ['countRows', name]);
  }

  private async alteredParts(disk: Disk, file: RecordedFile): Promise<Fault[]> {
    const { disks } = this.options;
    const faults: Fault[] = [];
    let end = 0;
    const placed = file.parts.map((part) => {
      end += part.bytes;
      return { part, offset: end - part.bytes };
    });
    await inParallel(placed, Math.min(READS_AT_ONCE, placed.length), async ({ part, offset }) => {
      const checksum = await disks.run<number | string>(disk, ['checksum', file.name, offset, part.bytes]);
      if (checksum === part.checksum) return;
      const what = typeof checksum === 'string' ? `cannot be read: ${checksum}` : `is altered${placeOf(part)}`;
      faults.push({
        firstRow: part.firstRow,
        problem: `${disks.locate(file, file.name)} ${what}`,
        shards: [part.shard],
      });
    });
    return faults;
  }
}

function placeOf(part: RecordedPart): string {
  if (isFooter(part)) return ' in its footer';
  const rows = `rows ${formatCount(part.firstRow)} to ${formatCount(part.firstRow + part.rows - 1)}`;
  return part.isPart ? ` in shard ${part.shard} (${rows})` : '';
}
