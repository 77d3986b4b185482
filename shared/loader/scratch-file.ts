import { closeSync, fstatSync, openSync, readSync, type Stats } from 'node:fs';

// TypeScript declares resizable buffers only from ES2024 on.
const Resizable = ArrayBuffer as unknown as new (
  bytes: number,
  options: { maxByteLength: number },
) => ArrayBuffer & { resize(bytes: number): void };

/** A file that is read whole, into memory that `free` gives back to the system. An ordinary Buffer's stays with malloc. */
export interface ScratchFile {
  readonly bytes: Buffer;
  readonly stats: Stats;
  free(): void;
}

export function readScratchFile(path: string): ScratchFile {
  const descriptor = openSync(path, 'r');
  try {
    const stats = fstatSync(descriptor);
    const memory = new Resizable(stats.size, { maxByteLength: stats.size });
    const bytes = Buffer.from(memory, 0, stats.size);
    for (let done = 0; done < stats.size; ) {
      const count = readSync(descriptor, bytes, done, stats.size - done, done);
      if (count === 0) throw new Error(`${path} was cut short while it was read`);
      done += count;
    }
    return { bytes, stats, free: () => memory.resize(0) };
  } finally {
    closeSync(descriptor);
  }
}
