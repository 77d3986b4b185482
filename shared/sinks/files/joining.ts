import type { PartSummary } from '../../formats/format.js';
import { type Part, type PartStore, publishWhole, type Store } from '../../stores/store.js';
import { crc32 } from '../../util/checksum.js';
import { RunError } from '../../util/errors.js';
import type { FileReceipt } from '../receipts.js';
import { partId } from './file-layout.js';
import { isFooter, type RecordedFile, shardsOf } from './recorded-files.js';

export type MakeFooter = (parts: PartSummary[]) => Uint8Array;

/** Joins parts into files, in steps that can each be repeated after a crash. */
export class Joiner {
  /** This says how far `merge` has come in its file. */
  private growing: { first: Part; endRow: number; bytes: number } | undefined;

  constructor(
    private readonly store: Store,
    private readonly makeFooter: MakeFooter | undefined,
  ) {}

  /** Only a store that can join parts gives receipts of parts. */
  private get parts(): PartStore {
    return this.store.parts!;
  }

  /** Takes parts in row order. After a gap, it waits for the start of the next file. */
  async merge(receipt: FileReceipt, startsFile: boolean): Promise<void> {
    const part = { id: partId(receipt), bytes: receipt.bytes };
    if (startsFile) this.growing = { first: part, endRow: receipt.firstRow, bytes: 0 };
    const { growing } = this;
    if (growing?.endRow !== receipt.firstRow) return;
    await this.parts.append?.(growing.first, part, growing.bytes);
    growing.endRow += receipt.rows;
    growing.bytes += receipt.bytes;
  }

  /** `size` is given if the file already exists. It gives a footer that the receipts do not have yet. */
  async join(file: RecordedFile, size: number | undefined, signal: AbortSignal): Promise<FileReceipt | undefined> {
    const parts = partsOf(file);
    const { shard: _shard, ...last } = file.parts[file.parts.length - 1];
    if (!this.makeFooter || isFooter(last)) {
      await this.parts.join(parts, file.name, signal);
      return undefined;
    }
    const firstRow = last.firstRow + last.rows;
    const id = footerId(firstRow);
    const footer =
      size === undefined
        ? await this.keptFooter(id, parts, this.makeFooter)
        : await this.store.reading(file.name, (stored) => stored.read(file.bytes, size - file.bytes));
    await this.parts.join([...parts, { id, bytes: footer.length }], file.name, signal);
    return { ...last, firstRow, rows: 0, bytes: footer.length, checksum: crc32(footer) };
  }

  /**
   * Gives the shards to write again before the file can be joined or repaired. It removes a file that is beyond repair.
   */
  async lostShards(
    file: RecordedFile,
    size: number | undefined,
    isUnwanted: (shard: number) => boolean,
  ): Promise<number[]> {
    const last = file.parts[file.parts.length - 1];
    if (size === undefined) {
      if (isFooter(last)) return shardsOf(file);
      const parts = partsOf(file);
      const lost = new Set(await this.parts.lost(parts));
      return shardsOf(file).filter((_, n) => lost.has(parts[n]));
    }
    const awaitsFooter = this.makeFooter !== undefined && !isFooter(last);
    const hasItsSize = awaitsFooter ? size > file.bytes : size === file.bytes;
    // A footer belongs to the file's last shard, and only all the parts together can give it again.
    if (hasItsSize && !(this.makeFooter && isUnwanted(last.shard))) return [];
    await this.store.remove(file.name);
    return shardsOf(file);
  }

  /**
   * The footer is stored as a part before any part is merged, since merging removes the summaries that it is made of.
   */
  private async keptFooter(id: string, parts: readonly Part[], makeFooter: MakeFooter): Promise<Uint8Array> {
    const kept = await this.parts.read(id);
    if (kept) return kept;
    const summaries: PartSummary[] = [];
    let offset = 0;
    for (const part of parts) {
      const rest = await this.parts.readSummary(part);
      if (!rest?.length) throw new RunError(`the part ${part.id} in ${this.store.locate('')} is missing or cut short`);
      summaries.push({ offset, summary: JSON.parse(rest.toString()) });
      offset += part.bytes;
    }
    const footer = makeFooter(summaries);
    await publishWhole(await this.parts.create(id), footer);
    return footer;
  }
}

export function partsOf(file: RecordedFile): Part[] {
  return file.parts.map((part) => ({ id: isFooter(part) ? footerId(part.firstRow) : partId(part), bytes: part.bytes }));
}

export function footerId(endRow: number): string {
  return `footer-before-row-${endRow}`;
}
