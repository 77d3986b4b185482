import { messageOf, RunError, UsageError } from '../../errors.js';
import { crc32 } from '../../formats/checksum.js';
import type { FileEncoder, FileSpec, Format, PartSummary } from '../../formats/format.js';
import type { Shard } from '../../job/job.js';
import { lazy } from '../../lazy.js';
import { grouped } from '../../model/limits.js';
import type { OptionValues } from '../../model/options.js';
import { type OutputProblem, quoted } from '../../model/problems.js';
import {
  type FileReceipt,
  type PrepareOptions,
  type ShardWriter,
  type Sink,
  type SinkContext,
  type SinkReceipt,
  sumOf,
  type Verification,
} from '../sink.js';
import { FileLayout, partId } from './file-layout.js';
import { FileShardWriter } from './file-shard-writer.js';
import type { FILE_OPTIONS } from './file-sink-type.js';
import type { Store } from './store.js';

/** Leaves room for our suffixes within the 255 bytes that file systems allow. */
const LONGEST_NAME_BYTES = 200;

export class FileSink implements Sink {
  private readonly options: OptionValues<typeof FILE_OPTIONS>;
  private readonly baseName: string;
  private readonly layout: FileLayout;
  private readonly file: FileSpec;
  private readonly encoder: () => FileEncoder;
  private readonly footer: ((parts: PartSummary[]) => Uint8Array) | undefined;

  constructor(
    private readonly context: SinkContext,
    private readonly format: Format,
    private readonly store: Store,
    private readonly nameOption: string,
  ) {
    const { job, spec, batch } = context;
    this.options = spec.settings;
    this.baseName = String(spec.settings[nameOption] ?? job.model.name.replace(/[/\\\p{Cc}]/gu, '_'));
    this.layout = new FileLayout(
      job.plan,
      this.baseName,
      format.extension(spec.settings),
      this.options.ONE_FILE_PER_ITERATION ?? true,
    );
    this.file = { batch, options: spec.settings, seed: job.seed };
    this.encoder = lazy(() => format.encoder(this.file));
    this.footer = format.footer?.bind(format, this.file);
  }

  check(): OutputProblem[] {
    const { baseName, nameOption: setting } = this;
    const problems = this.format.check?.(this.file) ?? [];
    if (!/^$|[/\\\p{Cc}]/u.test(baseName) && Buffer.byteLength(baseName) <= LONGEST_NAME_BYTES) return problems;
    const rule = `Give 1 to ${LONGEST_NAME_BYTES} bytes with no slash or control character`;
    return [...problems, { severity: 'error', setting, message: `${quoted(baseName)} cannot name a file. ${rule}.` }];
  }

  async prepare({ overwrite, inputFiles }: PrepareOptions): Promise<void> {
    const { store } = this;
    const existing = [...(await this.listOurs()).keys()].sort();
    const input = existing.map((name) => store.locate(name)).find((path) => inputFiles.includes(path));
    if (input !== undefined) {
      throw new UsageError(
        `${input} is read by this run, and the output would replace it. Choose another --out or ${this.nameOption}.`,
      );
    }
    if (existing.length > 0 && !overwrite && !this.options.DELETE_PREVIOUS) {
      const others = existing.length > 1 ? ` (and ${grouped(existing.length - 1)} more like it)` : '';
      throw new UsageError(
        `${store.locate(existing[0])} already exists${others}. Add --overwrite to replace, or choose another --out.`,
      );
    }
    await store.beginRun();
    for (const name of existing) await store.remove(name);
  }

  async openShard(shard: Shard): Promise<ShardWriter> {
    const host = await this.store.unsharedHost();
    return new FileShardWriter(
      this.context,
      this.store,
      this.encoder(),
      this.footer,
      this.layout.segments(shard, host === ''),
      host,
    );
  }

  async finish(receipts: readonly SinkReceipt[]): Promise<string[]> {
    const files = byFile(receipts);
    const footers = new Map<FileReceipt, Uint8Array>();
    for (const [name, parts] of files) {
      if (!parts[0].isPart) continue;
      if (sumOf(parts, ({ rows }) => rows) < this.layout.rowsOfFileAt(parts[0].firstRow)) {
        const advice = 'Give all workers the same output folder, or use smaller iterations';
        throw new RunError(
          `cannot join ${this.store.locate(name)}: some of its parts are on workers' own disks. ${advice}.`,
        );
      }
      footers.set(parts[parts.length - 1], await this.join(name, parts));
    }
    for (const receipt of receipts) recordFooters(receipt, footers);
    await this.store.endRun();
    const hosts = new Set([...files.values()].flatMap(([{ host }]) => host || []));
    return [...hosts].map(
      (host) => `${host} does not share the output folder: its shards are whole files on its own disk.`,
    );
  }

  async verify(receipts: readonly SinkReceipt[]): Promise<Verification> {
    const { store } = this;
    const stored = await this.listOurs();
    const found: Verification = {
      location: store.locate(this.layout.pattern),
      rows: 0,
      bytes: 0,
      files: 0,
      problems: [],
    };
    for (const [name, parts] of byFile(receipts)) {
      const size = stored.get(name);
      stored.delete(name);
      const problem = await this.faultOf(name, parts, size);
      if (problem !== undefined) {
        found.problems.push(problem);
        continue;
      }
      found.rows += sumOf(parts, ({ rows }) => rows);
      found.bytes += size!;
      found.files++;
    }
    for (const name of stored.keys()) found.problems.push(`${store.locate(name)} is in no receipt of this run`);
    return found;
  }

  abandon(): Promise<void> {
    return this.store.endRun();
  }

  /** Gives the footer that it wrote after the parts. */
  private async join(name: string, receipts: readonly FileReceipt[]): Promise<Uint8Array> {
    const parts = receipts.map((receipt) => ({ id: partId(receipt), bytes: receipt.bytes }));
    const summaries: PartSummary[] = [];
    let offset = 0;
    for (const part of parts) {
      const rest = await this.store.restOfPart(part);
      if (this.footer) summaries.push({ offset, summary: JSON.parse(rest.toString()) });
      offset += part.bytes;
    }
    const footer = this.footer?.(summaries) ?? new Uint8Array(0);
    await this.store.join(parts, footer, name);
    return footer;
  }

  private async faultOf(
    name: string,
    parts: readonly FileReceipt[],
    size: number | undefined,
  ): Promise<string | undefined> {
    const { store, format } = this;
    const [bytes, rows] = [sumOf(parts, (part) => part.bytes), sumOf(parts, (part) => part.rows)];
    if (parts[0].host !== '') return `${name} was not checked: it is on the disk of ${parts[0].host}`;
    if (size === undefined) return `${store.locate(name)} is missing`;
    if (size !== bytes) return `${store.locate(name)} has ${grouped(size)} bytes, but ${grouped(bytes)} were written`;
    try {
      const held = format.countRows ? await store.reading(name, format.countRows.bind(format)) : rows;
      return held === rows
        ? undefined
        : `${store.locate(name)} holds ${grouped(held)} rows, but ${grouped(rows)} were written`;
    } catch (error) {
      return `${store.locate(name)} cannot be read: ${messageOf(error)}`;
    }
  }

  private listOurs(): Promise<Map<string, number>> {
    return this.store.list((name) => this.layout.matches(name));
  }
}

/** A footer is recorded as one more part, of no rows, so that the receipts cover every byte of the file. */
function recordFooters(receipt: SinkReceipt, footers: ReadonlyMap<FileReceipt, Uint8Array>): void {
  receipt.files = receipt.files.flatMap((last) => {
    const footer = footers.get(last);
    if (!footer?.length) return last;
    receipt.bytes += footer.length;
    return [
      last,
      { ...last, firstRow: last.firstRow + last.rows, rows: 0, bytes: footer.length, checksum: crc32(footer) },
    ];
  });
}

/** Each file's receipts, in row order. */
function byFile(receipts: readonly SinkReceipt[]): Map<string, FileReceipt[]> {
  const files = new Map<string, FileReceipt[]>();
  for (const file of receipts.flatMap((receipt) => receipt.files)) {
    const parts = files.get(file.name);
    if (parts) parts.push(file);
    else files.set(file.name, [file]);
  }
  return files;
}
