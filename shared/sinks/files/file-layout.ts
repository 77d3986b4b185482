import { createHash } from 'node:crypto';
import { iterationAt, type Plan, type Shard, shardAt, shardCount, shardNumber } from '../../job/plan.js';
import type { FileNames } from '../../stores/store.js';
import { isPartitionOf } from './partition-names.js';

/** A segment is the rows of one shard that go to one file. */
export interface Segment {
  name: string;
  firstRow: number;
  rows: number;
  startsFile: boolean;
  isPart: boolean;
}

const TEN_ZEROS = '0000000000';

export interface FileNaming {
  baseName: string;
  /** It starts with a dot. */
  extension: string;
  filePerIteration: boolean;
  partitionFields: readonly string[];
}

/** Says which file holds which rows. The names are the Java tool's. */
export class FileLayout implements FileNames {
  constructor(
    private readonly plan: Plan,
    readonly naming: FileNaming,
  ) {}

  withPlan(plan: Plan): FileLayout {
    return new FileLayout(plan, this.naming);
  }

  /** Where parts cannot be joined, each becomes a whole file that is named for its shard. */
  segments(shard: Shard, canJoin: boolean): Segment[] {
    const { plan } = this;
    const { filePerIteration } = this.naming;
    const segments: Segment[] = [];
    const shardEnd = shard.firstRow + shard.rows;
    let firstRow = shard.firstRow;
    do {
      const [fileStart, fileEnd] = this.fileAt(firstRow);
      const rows = Math.min(fileEnd, shardEnd) - firstRow;
      const stem = this.naming.baseName + (filePerIteration ? `-${tenDigits(iterationAt(plan, firstRow).number)}` : '');
      const isPart = rows < fileEnd - fileStart;
      segments.push(
        isPart && (!canJoin || this.naming.partitionFields.length > 0)
          ? {
              name: `${stem}.part-${tenDigits(shard.index)}${this.naming.extension}`,
              firstRow,
              rows,
              startsFile: true,
              isPart: false,
            }
          : { name: stem + this.naming.extension, firstRow, rows, startsFile: firstRow === fileStart, isPart },
      );
      firstRow += rows;
    } while (firstRow < shardEnd);
    return segments;
  }

  startsFile(row: number): boolean {
    return this.fileAt(row)[0] === row;
  }

  rowsOfFileAt(row: number): number {
    const [start, end] = this.fileAt(row);
    return end - start;
  }

  private fileAt(row: number): [start: number, end: number] {
    const { start, end } = iterationAt(this.plan, row);
    return this.naming.filePerIteration ? [start, end] : [0, this.plan.rows];
  }

  get id(): string {
    return createHash('sha256').update(this.pattern).digest('hex').slice(0, 12);
  }

  matchesFolder(path: string): boolean {
    const { partitionFields: fields } = this.naming;
    return path.split('/').every((folder, n) => n < fields.length && isPartitionOf(fields[n], folder));
  }

  matches(path: string): boolean {
    return this.digitsOf(path) !== undefined;
  }

  /** Says whether the name's numbers have exactly ten digits, as ours do below ten billion files. */
  hasExactForm(path: string): boolean {
    const { iteration = TEN_ZEROS, part = TEN_ZEROS } = this.digitsOf(path)!;
    return iteration.length === TEN_ZEROS.length && part.length === TEN_ZEROS.length;
  }

  /** Gives a file's position in its series, which is its iteration or else its part. */
  numberOf(path: string): number {
    const { iteration, part } = this.digitsOf(path)!;
    return Number(iteration ?? part ?? 0);
  }

  /**
   * A series may start at these numbers. Parts are named for their shards, which are counted through all of a run's
   * tables.
   */
  firstNumbers(firstShard: number): number[] {
    return this.naming.filePerIteration ? [0] : [0, firstShard];
  }

  /** Says whether the plan has rows for a file of that name, in some partition. */
  writes(path: string, firstShard: number): boolean {
    const { plan } = this;
    const { iteration, part } = this.digitsOf(path)!;
    if ([iteration, part].some((digits) => digits !== undefined && digits !== tenDigits(Number(digits)))) return false;
    if (iteration !== undefined) return Number(iteration) <= iterationAt(plan, Math.max(0, plan.rows - 1)).number;
    return part === undefined || (Number(part) >= firstShard && Number(part) < firstShard + shardCount(plan));
  }

  /** Gives the shard that writes the first row of a file. The plan must have rows for that file. */
  shardThatStarts(path: string, firstShard: number): Shard {
    const { plan } = this;
    const { iteration = 0, part } = this.digitsOf(path)!;
    const ofIteration = plan.tiers ? Number(iteration) : shardNumber(plan, Number(iteration) * plan.rowsPerIteration);
    const ofPart = Math.min(Math.max(0, Number(part) - firstShard), shardCount(plan) - 1);
    const own = part === undefined ? ofIteration : ofPart;
    return { ...shardAt(plan, own), index: firstShard + own };
  }

  /** Gives undefined for a name that is not like ours. */
  private digitsOf(path: string): { iteration?: string; part?: string } | undefined {
    const folders = path.split('/');
    const name = folders.pop()!;
    if (folders.length !== this.naming.partitionFields.length) return undefined;
    if (folders.length > 0 && !this.matchesFolder(folders.join('/'))) return undefined;
    if (!name.startsWith(this.naming.baseName) || !name.endsWith(this.naming.extension)) return undefined;
    const middle = name.slice(this.naming.baseName.length, -this.naming.extension.length);
    const [whole, iteration, part] = /^(?:-(\d{10,}))?(?:\.part-(\d{10,}))?$/.exec(middle) ?? [];
    return whole !== undefined && this.naming.filePerIteration === (iteration !== undefined)
      ? { iteration, part }
      : undefined;
  }

  /** Messages show the names as this glob. */
  get pattern(): string {
    const folders = this.naming.partitionFields.map((field) => `${field}=*/`).join('');
    return folders + this.naming.baseName + (this.naming.filePerIteration ? '-*' : '') + this.naming.extension;
  }
}

function tenDigits(number: number): string {
  return String(number).padStart(TEN_ZEROS.length, '0');
}

/** Gives a part's name in the staging area. It is the same for each attempt at a shard. */
export function partId({ firstRow }: { firstRow: number }): string {
  return `from-row-${firstRow}`;
}
