import type { FileReceipt, Receipts } from '../receipts.js';

export interface RecordedPart extends FileReceipt {
  shard: number;
}

/** This is what the receipts say of one file. */
export interface RecordedFile {
  name: string;
  /** This is empty unless the file is on a worker's own disk. */
  host: string;
  isJoined: boolean;
  /** The parts are in row order. A file that was written whole has one. */
  parts: RecordedPart[];
  rows: number;
  bytes: number;
}

/** Gives each file in row order, and holds only one in memory. */
export async function* recordedFiles(receipts: Receipts): AsyncGenerator<RecordedFile> {
  let joined: RecordedFile | undefined;
  for await (const { shard, files } of receipts) {
    for (const receipt of files) {
      const { name, host, isPart, rows, bytes } = receipt;
      if (isPart && joined?.name === name) {
        joined.parts.push({ ...receipt, shard });
        joined.rows += rows;
        joined.bytes += bytes;
        continue;
      }
      const file = { name, host, isJoined: isPart, parts: [{ ...receipt, shard }], rows, bytes };
      // A shard on a worker's own disk may come between the parts of a file.
      if (!isPart && joined && host !== '') {
        yield file;
        continue;
      }
      if (joined) yield joined;
      joined = isPart ? file : undefined;
      if (!isPart) yield file;
    }
  }
  if (joined) yield joined;
}

/** A footer is recorded as one more part, of no rows, so that the receipts cover every byte of the file. */
export function isFooter({ isPart, rows }: FileReceipt): boolean {
  return isPart && rows === 0;
}

export function shardsOf({ parts }: Pick<RecordedFile, 'parts'>): number[] {
  return parts.map(({ shard }) => shard);
}
