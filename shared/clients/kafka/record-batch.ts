import type * as Lz4 from 'lz4-napi';
import { type Codec, gzip, snappy, zstd } from '../../codecs/codecs.js';
import { crc32c } from '../../util/checksum.js';
import { lazyPackage } from '../../util/lazy.js';
import { ByteReader } from '../../util/varint.js';

// Message format 2: a header of 61 bytes, whose fields are at these offsets, and then the records, perhaps compressed.

const AT = {
  length: 8,
  leaderEpoch: 12,
  magic: 16,
  crc: 17,
  attributes: 21,
  lastOffsetDelta: 23,
  baseTime: 27,
  maxTime: 35,
  producerId: 43,
  producerEpoch: 51,
  baseSequence: 53,
  count: 57,
};
export const BATCH_HEADER_BYTES = 61;
const FLAGS = { codec: 0x07, transactional: 0x10, control: 0x20 };

const lz4 = lazyPackage<typeof Lz4>('lz4-napi');
const XERIAL_HEAD = Buffer.from('\x82SNAPPY\0\0\0\0\x01\0\0\0\x01', 'latin1');

/** The codecs are listed in the order of their numbers in the protocol. */
const CODECS = {
  none: undefined,
  gzip,
  // A broker that compresses anew frames Snappy as the Java library does. It reads a bare block too.
  snappy: {
    compress: (bytes) => snappy.compress(bytes),
    decompress: (bytes) => Buffer.concat(snappyBlocks(bytes).map((block) => snappy.decompress(block))),
  },
  lz4: { compress: (bytes) => lz4().compressFrameSync(bytes), decompress: (bytes) => lz4().decompressFrameSync(bytes) },
  zstd,
} satisfies Record<string, Codec | undefined>;

export type Compression = keyof typeof CODECS;

function snappyBlocks(bytes: Buffer): Buffer[] {
  if (!bytes.subarray(0, 8).equals(XERIAL_HEAD.subarray(0, 8))) return [bytes];
  const reader = new ByteReader(bytes.subarray(XERIAL_HEAD.length));
  const blocks: Buffer[] = [];
  while (XERIAL_HEAD.length + reader.at < bytes.length) blocks.push(reader.bytes(reader.bytes(4).readUInt32BE()));
  return blocks;
}

export interface ProducerIdAndEpoch {
  producerId: number;
  producerEpoch: number;
}

/** Builds a batch in new memory. It needs `setSequence` before it is sent. */
export function batchOf(
  records: Buffer,
  count: number,
  [baseTime, maxTime]: [bigint, bigint],
  compression: Compression,
): Buffer {
  const packed = CODECS[compression]?.compress(records) ?? records;
  const isPacked = packed.length < records.length;
  const body = isPacked ? packed : records;
  const batch = Buffer.allocUnsafe(BATCH_HEADER_BYTES + body.length).fill(0, 0, BATCH_HEADER_BYTES);
  batch.set(body, BATCH_HEADER_BYTES);
  batch.writeInt32BE(batch.length - AT.leaderEpoch, AT.length);
  batch.writeInt32BE(-1, AT.leaderEpoch);
  batch[AT.magic] = 2;
  batch.writeInt16BE(isPacked ? Object.keys(CODECS).indexOf(compression) : 0, AT.attributes);
  batch.writeInt32BE(count - 1, AT.lastOffsetDelta);
  batch.writeBigInt64BE(baseTime, AT.baseTime);
  batch.writeBigInt64BE(maxTime, AT.maxTime);
  batch.writeInt32BE(count, AT.count);
  return batch;
}

/**
 * Sets the producer, the sequence number and the checksum, and gives the partition's next sequence number. With a
 * producer, the batch is part of its transaction.
 */
export function setSequence(batch: Buffer, producer: ProducerIdAndEpoch | undefined, sequence: number): number {
  if (producer) batch[AT.attributes + 1] |= FLAGS.transactional;
  batch.writeBigInt64BE(BigInt(producer?.producerId ?? -1), AT.producerId);
  batch.writeInt16BE(producer?.producerEpoch ?? -1, AT.producerEpoch);
  batch.writeInt32BE(producer ? sequence : -1, AT.baseSequence);
  batch.writeUInt32BE(crc32c(batch.subarray(AT.attributes)), AT.crc);
  return sequence + batch.readInt32BE(AT.count);
}

export interface StoredBatch {
  baseOffset: number;
  nextOffset: number;
  producerId: number;
  count: number;
  isTransactional: boolean;
  /** Whether this is the marker that ends a transaction. */
  isControl: boolean;
  bytes: Buffer;
}

/** The last batch of a fetch may be cut short, and is then left out. */
export function* batchesIn(fetched: Buffer): Generator<StoredBatch> {
  for (let at = 0; at + BATCH_HEADER_BYTES <= fetched.length; ) {
    const end = at + AT.leaderEpoch + fetched.readInt32BE(at + AT.length);
    if (end > fetched.length) return;
    const bytes = fetched.subarray(at, end);
    const [baseOffset, flags] = [Number(bytes.readBigInt64BE()), bytes[AT.attributes + 1]];
    yield {
      baseOffset,
      nextOffset: baseOffset + bytes.readInt32BE(AT.lastOffsetDelta) + 1,
      producerId: Number(bytes.readBigInt64BE(AT.producerId)),
      count: bytes.readInt32BE(AT.count),
      isTransactional: (flags & FLAGS.transactional) !== 0,
      isControl: (flags & FLAGS.control) !== 0,
      bytes,
    };
    at = end;
  }
}

export interface StoredRecord {
  key: Buffer | undefined;
  value: Buffer | undefined;
  /** The headers are still encoded, and start with their count. */
  headers: Buffer;
}

export function* recordsIn({ bytes, count }: StoredBatch): Generator<StoredRecord> {
  const body = bytes.subarray(BATCH_HEADER_BYTES);
  const plain = Object.values(CODECS)[bytes[AT.attributes + 1] & FLAGS.codec]?.decompress(body) ?? body;
  const reader = new ByteReader(Buffer.from(plain.buffer, plain.byteOffset, plain.length));
  const nullable = (): Buffer | undefined => {
    const length = reader.signedVarint();
    return length < 0 ? undefined : reader.bytes(length);
  };
  for (let n = 0; n < count; n++) {
    const end = reader.signedVarint() + reader.at;
    // The record's attributes, timestamp and offset are skipped.
    for (let skipped = 0; skipped < 3; skipped++) reader.varint();
    yield { key: nullable(), value: nullable(), headers: reader.bytes(end - reader.at) };
  }
}
