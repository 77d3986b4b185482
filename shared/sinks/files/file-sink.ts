import { RunError, UsageError } from '../../errors.js';
import type { FileEncoder, Format } from '../../formats/format.js';
import type { Shard } from '../../job/job.js';
import { lazy } from '../../lazy.js';
import { grouped } from '../../model/limits.js';
import type { OptionValues } from '../../model/options.js';
import { Invalid, quoted } from '../../model/problems.js';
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
  private readonly encoder: () => FileEncoder;

  constructor(
    private readonly context: SinkContext,
    format: Format,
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
    this.encoder = lazy(() => format.encoder(batch, spec.settings));
  }

  check(): void {
    const { baseName, nameOption } = this;
    if (/^$|[/\\\p{Cc}]/u.test(baseName) || Buffer.byteLength(baseName) > LONGEST_NAME_BYTES) {
      const rule = `Give 1 to ${LONGEST_NAME_BYTES} bytes with no slash or control character`;
      throw new Invalid(`${nameOption}: ${quoted(baseName)} cannot name a file. ${rule}.`, nameOption);
    }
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
      this.layout.segments(shard, host === ''),
      host,
    );
  }

  async finish(receipts: readonly SinkReceipt[]): Promise<string[]> {
    const files = byFile(receipts);
    for (const [name, parts] of files) {
      if (!parts[0].isPart) continue;
      if (sumOf(parts, ({ rows }) => rows) < this.layout.rowsOfFileAt(parts[0].firstRow)) {
        const advice = 'Give all workers the same output folder, or use smaller iterations';
        throw new RunError(
          `cannot join ${this.store.locate(name)}: some of its parts are on workers' own disks. ${advice}.`,
        );
      }
      await this.store.join(
        parts.map((part) => ({ id: partId(part), bytes: part.bytes })),
        name,
      );
    }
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
      const expected = sumOf(parts, ({ bytes }) => bytes);
      const size = stored.get(name);
      stored.delete(name);
      if (parts[0].host !== '') {
        found.problems.push(`${name} was not checked: it is on the disk of ${parts[0].host}`);
      } else if (size === undefined) {
        found.problems.push(`${store.locate(name)} is missing`);
      } else if (size !== expected) {
        found.problems.push(`${store.locate(name)} has ${grouped(size)} bytes, but ${grouped(expected)} were written`);
      } else {
        found.rows += sumOf(parts, ({ rows }) => rows);
        found.bytes += size;
        found.files++;
      }
    }
    for (const name of stored.keys()) found.problems.push(`${store.locate(name)} is in no receipt of this run`);
    return found;
  }

  abandon(): Promise<void> {
    return this.store.endRun();
  }

  private listOurs(): Promise<Map<string, number>> {
    return this.store.list((name) => this.layout.matches(name));
  }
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
