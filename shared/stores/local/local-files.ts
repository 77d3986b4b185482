import * as fs from 'node:fs';
import { join } from 'node:path';
import type { StoredFile } from '../../formats/format.js';
import type { Chunks } from '../../util/chunks.js';
import { fileError } from '../../util/errors.js';
import { blocking } from '../../util/thread-counts.js';

export function sizeOf(path: string): number | undefined {
  return fs.statSync(path, { throwIfNoEntry: false })?.size;
}

/** A write that meets a full disk stops short without an error; the next one reports it. */
export function writeAll(descriptor: number, chunks: Chunks): void {
  let written = blocking(() => fs.writevSync(descriptor, chunks));
  for (const chunk of chunks) {
    for (let done = Math.min(written, chunk.length); done < chunk.length; )
      done += fs.writeSync(descriptor, chunk, done);
    written = Math.max(0, written - chunk.length);
  }
}

/** The folder is renamed first, which at once shuts out all who still write there. */
export function removeFolder(path: string): void {
  if (!fs.existsSync(path)) return;
  const doomed = `${path}.gone`;
  fs.renameSync(path, doomed);
  fs.rmSync(doomed, { recursive: true, force: true, maxRetries: 5 });
}

export function namesIn(folder: string): string[] {
  return fs.existsSync(folder) ? fs.readdirSync(folder) : [];
}

export function removeIfEmpty(folder: string): void {
  try {
    fs.rmdirSync(folder);
  } catch {
    // The folder holds other files.
  }
}

/** Runs the action, and names the folder in its error. */
export function attemptOn<T>(folder: string, verb: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw fileError(`${verb} ${folder}`, error);
  }
}

export async function reading<T>(folder: string, name: string, use: (file: StoredFile) => Promise<T>): Promise<T> {
  const descriptor = attemptOn(folder, `read ${name} in`, () => fs.openSync(join(folder, name), 'r'));
  try {
    const read = async (offset: number, length: number): Promise<Buffer> => {
      const buffer = Buffer.allocUnsafe(length);
      return buffer.subarray(0, fs.readSync(descriptor, buffer, 0, length, offset));
    };
    return await use({ size: fs.fstatSync(descriptor).size, read });
  } finally {
    fs.closeSync(descriptor);
  }
}
