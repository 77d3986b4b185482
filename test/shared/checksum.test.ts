import { crc32 as reference } from '@node-rs/crc32';
import { expect, test } from 'vitest';

test("a checksum goes on unchanged across empty chunks, and across the change from Node's CRC-32 to the package's", async () => {
  // The query gives a copy of the module that has summed nothing yet.
  const { crc32 } = await import('../../shared/util/checksum.ts?fresh');
  const bytes = Buffer.alloc(20_000_000, 'rowmill');
  let checksum = 0;
  for (let at = 0; at < bytes.length; at += 1_000_000)
    checksum = crc32(new Uint8Array(new ArrayBuffer(0)), crc32(bytes.subarray(at, at + 1_000_000), checksum));
  expect(checksum).toBe(reference(bytes));
});
