import type { StoredFile } from '../../formats/format.js';
import type { Store } from '../../stores/store.js';
import { crc32 } from '../../util/checksum.js';

const READ_BYTES = { local: 256 * 1024, remote: 8 * 1024 * 1024 };

/** Gives the CRC-32 of a range of a stored file. */
export async function checksumOf(store: Store, file: StoredFile, offset: number, bytes: number): Promise<number> {
  const step = store.isRemote ? READ_BYTES.remote : READ_BYTES.local;
  let checksum = 0;
  for (let done = 0; done < bytes; ) {
    const chunk = await file.read(offset + done, Math.min(step, bytes - done));
    if (chunk.length === 0) throw new Error('it ends early');
    checksum = crc32(chunk, checksum);
    done += chunk.length;
  }
  return checksum;
}
