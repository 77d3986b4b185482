import { RunError, UnreachableError } from '../../util/errors.js';
import { sumOf } from '../../util/sum.js';
import { growingId, isEpochFolder, lostParts, namesOfOtherParts } from '../staging.js';
import type { Part, PartStore, Upload } from '../store.js';
import { unlessMissing } from '../webhdfs/client.js';
import { moveInto, summaryPath, type WebHdfsStore } from '../webhdfs/webhdfs-store.js';

/** The parts' paths go in the request line, and some servers take only 4 KB of that. */
const PARTS_PER_CONCAT = 16;
const COPY_BYTES = 8 * 1024 * 1024;

/** HDFS joins files without moving a byte. Where it will not, as in an encryption zone, they are copied. */
export class HdfsParts implements PartStore {
  constructor(private readonly store: WebHdfsStore) {}

  async holdsAny(): Promise<boolean> {
    for (const staging of await this.store.stagings())
      if ((await this.store.client.list(staging)).some(({ pathSuffix }) => !isEpochFolder(pathSuffix))) return true;
    return false;
  }

  async discardOthers(): Promise<void> {
    const { client, staging } = this.store;
    for (const other of await this.store.stagings()) if (other !== staging) await client.remove(other, true);
  }

  async keepOnly(ids: ReadonlySet<string>): Promise<void> {
    for (const name of namesOfOtherParts([...(await this.sizes()).keys()], ids))
      await this.store.client.remove(this.pathOf(name));
  }

  create(id: string): Promise<Upload> {
    return this.store.upload(this.pathOf(id), false);
  }

  async lost(parts: readonly Part[]): Promise<Part[]> {
    const sizes = await this.sizes();
    return lostParts(parts, (id) => sizes.get(id));
  }

  read(id: string): Promise<Buffer | undefined> {
    return unlessMissing(this.store.client.read(this.pathOf(id)));
  }

  readSummary({ id }: Part): Promise<Buffer | undefined> {
    return this.read(summaryPath(id));
  }

  async join(parts: readonly Part[], name: string, signal: AbortSignal): Promise<void> {
    const { client } = this.store;
    const [final, growing] = [this.store.pathOf(name), this.pathOf(growingId(parts))];
    const isPresent = (await client.status(final)) !== undefined;
    if (!isPresent && (await this.concat(parts, growing, signal)))
      return moveInto(
        client,
        growing,
        final,
        sumOf(parts, ({ bytes }) => bytes),
      );
    const sizes = await this.sizes();
    if (!isPresent || parts.some(({ id }) => sizes.has(id)))
      await this.copy(parts, sizes, isPresent ? final : growing, final, signal);
  }

  /** It goes on from the size of the growing file. It gives false if the server refuses to concatenate. */
  private async concat(parts: readonly Part[], growing: string, signal: AbortSignal): Promise<boolean> {
    const { client } = this.store;
    if (!(await client.status(growing))) await moveInto(client, this.pathOf(parts[0].id), growing, parts[0].bytes);
    for (let joined = 0, taken = 0; ; ) {
      signal.throwIfAborted();
      const size = (await client.status(growing))?.length ?? 0;
      if (size === joined && taken > 0) return false;
      while (taken < parts.length && joined < size) joined += parts[taken++].bytes;
      if (joined !== size || taken === 0) return false;
      if (taken === parts.length) return true;
      const next = parts.slice(taken, taken + PARTS_PER_CONCAT).map(({ id }) => this.pathOf(id));
      // If the answer to one try is lost, the next try fails, so only the file's size says what happened.
      await client.concat(growing, next).catch((error: unknown) => {
        if (!(error instanceof RunError) || error instanceof UnreachableError) throw error;
      });
    }
  }

  /** Copies each part that is present, and takes the bytes of the others from `base`. */
  private async copy(
    parts: readonly Part[],
    sizes: Map<string, number>,
    base: string,
    final: string,
    signal: AbortSignal,
  ): Promise<void> {
    const { client } = this.store;
    const upload = await this.store.upload(final, false);
    try {
      let offset = 0;
      for (const { id, bytes } of parts) {
        const [path, start] = sizes.has(id) ? [this.pathOf(id), 0] : [base, offset];
        for (let done = 0; done < bytes; done += COPY_BYTES) {
          signal.throwIfAborted();
          const length = Math.min(COPY_BYTES, bytes - done);
          const chunk = await client.read(path, start + done, length);
          if (chunk.length < length) throw client.retryingClient.refusal(`the part ${id} of ${final} is cut short`);
          await upload.write([chunk]);
        }
        offset += bytes;
      }
      await upload.close();
      await upload.publish();
    } catch (error) {
      await upload.discard();
      throw error;
    }
    for (const { id } of parts) if (sizes.has(id)) await client.remove(this.pathOf(id));
  }

  private async sizes(): Promise<Map<string, number>> {
    const entries = await this.store.client.list(this.store.staging);
    return new Map(entries.map(({ pathSuffix, length }) => [pathSuffix, length]));
  }

  private pathOf(id: string): string {
    return `${this.store.staging}/${id}`;
  }
}
