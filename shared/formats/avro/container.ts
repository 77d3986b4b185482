import { createHash } from 'node:crypto';
import { byteLength, type Chunks } from '../../util/chunks.js';
import { Invalid } from '../../util/problems.js';
import { ByteReader, signedVarint } from '../../util/varint.js';
import type { StoredFile } from '../format.js';
import type { BinaryOptions } from '../stored-type.js';

//   file  := "Obj" 1 metadata sync block*
//   block := long(rows) long(bytes) bytes sync

const MAGIC = Buffer.from('Obj\x01');
const SYNC_BYTES = 16;
const LONGEST_BLOCK_HEAD = 20;

/** The marker comes from the seed, so that parts from different workers fit together and a run can be repeated. */
export function syncMarker(seed: string): Buffer {
  return createHash('sha256').update(`avro sync marker ${seed}`).digest().subarray(0, SYNC_BYTES);
}

export function containerHeader(schema: object, codec: string, sync: Buffer, options: BinaryOptions): Buffer {
  const zone = options.ZONELESS_TIMES ? ['writer.time.zone', 'UTC'] : [];
  const texts = ['avro.schema', JSON.stringify(schema), 'avro.codec', codec, ...zone].map((text) => Buffer.from(text));
  const entries = texts.flatMap((text) => [Buffer.from(signedVarint(text.length)), text]);
  return Buffer.concat([MAGIC, Buffer.from(signedVarint(texts.length / 2)), ...entries, Buffer.of(0), sync]);
}

export function block(rows: number, body: Chunks, sync: Buffer): Chunks {
  return [Buffer.from([...signedVarint(rows), ...signedVarint(byteLength(body))]), ...body, sync];
}

/** Steps from block to block, reading only their heads and sync markers. */
export async function countAvroRows(file: StoredFile): Promise<number> {
  if (!MAGIC.equals(await file.read(0, MAGIC.length))) throw new Invalid('it does not start as Avro does');
  let at = await endOfMetadata(file);
  const sync = await file.read(at, SYNC_BYTES);
  for (let rows = 0; ; ) {
    const reader = new ByteReader(await file.read(at, SYNC_BYTES + LONGEST_BLOCK_HEAD));
    if (!sync.equals(reader.bytes(SYNC_BYTES))) throw new Invalid(`there is no sync marker at byte ${at}`);
    if (at + SYNC_BYTES === file.size) return rows;
    rows += reader.signedVarint();
    at += lengthFrom(reader) + reader.at;
  }
}

function lengthFrom(reader: ByteReader): number {
  const length = reader.signedVarint();
  if (!Number.isSafeInteger(length) || length < 0) throw new Invalid('its metadata is damaged');
  return length;
}

async function endOfMetadata(file: StoredFile): Promise<number> {
  let at = MAGIC.length;
  const nextLength = async (): Promise<number> => {
    const reader = new ByteReader(await file.read(at, LONGEST_BLOCK_HEAD));
    const length = lengthFrom(reader);
    at += reader.at;
    return length;
  };
  for (let entries = await nextLength(); entries > 0; entries = await nextLength()) {
    for (let texts = 2 * entries; texts > 0; texts--) {
      const length = await nextLength();
      at += length;
    }
  }
  return at;
}
