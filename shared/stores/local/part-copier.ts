import { promises } from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import { lazy } from '../../util/lazy.js';

const STEP_BYTES = 1024 * 1024;

/** Copies one part at a time, off the calling thread. It reads the next chunk while it writes the last. */
export class PartCopier {
  private readonly buffers = lazy(() => [Buffer.allocUnsafe(STEP_BYTES), Buffer.allocUnsafe(STEP_BYTES)]);

  /** Copies the first `bytes` of a file to that offset of another, in order and durably. */
  async copy(path: string, bytes: number, target: FileHandle, offset: number): Promise<void> {
    const source = await promises.open(path, 'r');
    const read = async (from: number, buffer: Buffer): Promise<Buffer> => {
      const { bytesRead } = await source.read(buffer, 0, Math.min(STEP_BYTES, bytes - from), from);
      if (bytesRead === 0 && from < bytes) throw new Error(`${path} has ${from} bytes, but ${bytes} were written`);
      return buffer.subarray(0, bytesRead);
    };
    try {
      let stretch = await read(0, this.buffers()[0]);
      for (let done = 0, step = 1; done < bytes; step++) {
        const writing = writeAt(target, stretch, offset + done);
        done += stretch.length;
        [stretch] = await Promise.all([read(done, this.buffers()[step % 2]), writing]);
      }
    } finally {
      await source.close();
    }
    await target.datasync();
  }
}

async function writeAt(target: FileHandle, bytes: Buffer, offset: number): Promise<void> {
  for (let done = 0; done < bytes.length; )
    done += (await target.write(bytes, done, bytes.length - done, offset + done)).bytesWritten;
}
