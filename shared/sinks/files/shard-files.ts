import type { FileEncoder } from '../../formats/format.js';
import type { Upload, WritableStore } from '../../stores/store.js';
import { crc32 } from '../../util/checksum.js';
import { byteLength, type Chunks } from '../../util/chunks.js';
import { sumOf } from '../../util/sum.js';
import type { FileReceipt, SinkReceipt } from '../receipts.js';
import { partId, type Segment } from './file-layout.js';
import type { MakeFooter } from './joining.js';

export interface Encoding {
  encoder: FileEncoder;
  footer: MakeFooter | undefined;
}

/** Writes a shard's files one after another under hidden names, and gives them their final names only at `publish`. */
export class ShardFiles {
  bytes = 0;
  private readonly uploads: Upload[] = [];
  private readonly receipts: FileReceipt[] = [];
  private upload!: Upload;
  private receipt!: FileReceipt;

  constructor(
    private readonly sink: string,
    private readonly store: WritableStore,
    private readonly encoding: Encoding,
    private readonly host: string,
  ) {}

  async open({ name, firstRow, startsFile, isPart }: Segment): Promise<void> {
    this.receipt = { name, firstRow, rows: 0, bytes: 0, checksum: 0, isPart, host: this.host };
    this.upload = await (isPart ? this.store.parts!.create(partId(this.receipt)) : this.store.create(name));
    this.uploads.push(this.upload);
    this.receipts.push(this.receipt);
    await this.append(this.encoding.encoder.begin(startsFile));
  }

  /** Takes the rows now in the encoder's batch. */
  add(rows: number): Promise<void> {
    this.receipt.rows += rows;
    return this.append(this.encoding.encoder.rows());
  }

  async close(): Promise<void> {
    const { encoder, footer } = this.encoding;
    await this.append(encoder.end());
    if (footer && this.receipt.isPart) return this.upload.close(Buffer.from(JSON.stringify(encoder.summary?.())));
    if (footer) await this.append([footer([{ offset: 0, summary: encoder.summary?.() }])]);
    await this.upload.close();
  }

  async publish(): Promise<SinkReceipt> {
    for (const upload of this.uploads) await upload.publish();
    return { sink: this.sink, rows: sumOf(this.receipts, ({ rows }) => rows), bytes: this.bytes, files: this.receipts };
  }

  async discard(): Promise<void> {
    await Promise.all(this.uploads.map((upload) => upload.discard()));
  }

  private async append(chunks: Chunks): Promise<void> {
    const { receipt } = this;
    const length = byteLength(chunks);
    if (length === 0) return;
    for (const chunk of chunks) receipt.checksum = crc32(chunk, receipt.checksum);
    receipt.bytes += length;
    this.bytes += length;
    await this.upload.write(chunks);
  }
}
