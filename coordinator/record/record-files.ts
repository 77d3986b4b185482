import { closeSync, fdatasyncSync, openSync, read, renameSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { promisify } from 'node:util';

const CHUNK_BYTES = 1 << 18;
const NEWLINE = 0x0a;

/** Every run reads its journal, and loading node:fs/promises would add to each one's start-up. */
const readAt = promisify(read);

/** Names a file that goes with a manifest. The name starts with `_`, so that Hive and Spark skip it. */
export function besideManifest(manifest: string, suffix: 'receipts' | 'lock' | 'tmp'): string {
  return join(dirname(manifest), `_${basename(manifest).replace(/^_/, '')}.${suffix}`);
}

export interface Line {
  text: string;
  offset: number;
  bytes: number;
}

/** Gives each line from that byte on, even a last one that has no line end. */
export async function* linesOf(path: string, from = 0): AsyncGenerator<Line> {
  const descriptor = openSync(path, 'r');
  try {
    let rest = Buffer.alloc(0);
    for (let offset = from; ; ) {
      const chunk = Buffer.allocUnsafe(Math.max(CHUNK_BYTES, rest.length));
      const { bytesRead } = await readAt(descriptor, chunk, 0, chunk.length, offset + rest.length);
      if (bytesRead === 0) {
        if (rest.length > 0) yield { text: rest.toString(), offset, bytes: rest.length };
        return;
      }
      const buffer = Buffer.concat([rest, chunk.subarray(0, bytesRead)]);
      let start = 0;
      for (let end = buffer.indexOf(NEWLINE); end >= 0; start = end + 1, end = buffer.indexOf(NEWLINE, start))
        yield { text: buffer.toString('utf8', start, end), offset: offset + start, bytes: end - start };
      rest = buffer.subarray(start);
      offset += start;
    }
  } finally {
    closeSync(descriptor);
  }
}

/** Replaces a file atomically and durably. `beforeRename` may throw to leave it as it was. */
export async function replaceFile(
  path: string,
  temporary: string,
  pieces: AsyncIterable<string>,
  beforeRename: () => void,
): Promise<void> {
  rmSync(temporary, { force: true });
  const descriptor = openSync(temporary, 'wx');
  try {
    let pending = '';
    for await (const piece of pieces) {
      pending += piece;
      if (pending.length < CHUNK_BYTES) continue;
      writeFileSync(descriptor, pending);
      pending = '';
    }
    writeFileSync(descriptor, pending);
    fdatasyncSync(descriptor);
    beforeRename();
    renameSync(temporary, path);
  } finally {
    closeSync(descriptor);
    rmSync(temporary, { force: true });
  }
}
