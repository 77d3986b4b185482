import { createCipheriv } from 'node:crypto';
import { deflateRawSync, gunzipSync, inflateRawSync } from 'node:zlib';
import { Decoder, Encoder } from '@toondepauw/node-zstd';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { deflate, gzip, zstd } from '../../shared/codecs/codecs.js';
import { compressWithoutSearch } from '../../shared/codecs/zstd.js';
import { gzipped, zstdCompressed } from '../../shared/formats/text-compression.js';
import { sha256 } from '../support/files.js';

const KIB = 1024;
const unzstd = (bytes) => new Decoder().decodeSync(Buffer.from(bytes));

function noise(length, seed = 0) {
  const key = Buffer.alloc(16);
  key.writeUInt32LE(seed);
  return createCipheriv('aes-128-ctr', key, Buffer.alloc(16)).update(Buffer.alloc(length));
}

const drawn = (length, symbols, seed = 0) => noise(length, seed).map((byte) => byte % symbols);
const hex = (length, seed = 0) => Buffer.from(noise(length, seed).toString('hex').slice(0, length));

/** Gives `count` values, each drawn from a list of so many random ones. */
function fromList(count, listed, width) {
  const list = noise(listed * width, 1);
  const draws = noise(4 * count, 2);
  const start = (n) => (draws.readUInt32LE(4 * n) % listed) * width;
  return Buffer.concat(Array.from({ length: count }, (_, n) => list.subarray(start(n), start(n) + width)));
}

/** Counts that grow as Fibonacci's numbers make the deepest tree, here far deeper than either format allows. */
function fibonacci(symbols) {
  const counts = [1, 1];
  while (counts.length < symbols) counts.push(counts.at(-1) + counts.at(-2));
  const bytes = Buffer.concat(counts.map((count, symbol) => Buffer.alloc(count, 11 * symbol)));
  const draws = noise(4 * bytes.length);
  for (let n = 1; n < bytes.length; n++) {
    const other = draws.readUInt32LE(4 * n) % (n + 1);
    [bytes[n], bytes[other]] = [bytes[other], bytes[n]];
  }
  return bytes;
}

/** Gives random values of one width, which all have the same `shared` bytes at the start. */
const withSharedBytes = (length, width, shared) =>
  noise(length, width).map((byte, n) => (n % width < shared ? 200 : byte % 64));

const around = (...sizes) => sizes.flatMap((size) => [size - 1, size, size + 1]);

const EDGES = {
  'every short length': () =>
    Array.from({ length: 300 }, (_, n) => [drawn(n, 2, n), noise(n), Buffer.alloc(n, 7)]).flat(),
  'one symbol': () => [0, 1, 2, 128, 255].map((symbol) => Buffer.alloc(300 * KIB, symbol)),
  'each size of alphabet': () => Array.from({ length: 256 }, (_, n) => drawn(2000, n + 1, n).map((byte) => 255 - byte)),
  'each highest symbol': () => Array.from({ length: 255 }, (_, n) => drawn(1000, 2, n).map((bit) => bit * (n + 1))),
  'codes that must be limited in length': () => [14, 17, 21, 23].map(fibonacci),
  'one common symbol among all the others': () => [noise(100 * KIB).map((byte, n) => (n % 8 === 0 ? byte : 65))],
  'lengths around a block or a piece': () =>
    around(4 * KIB, 32 * KIB, 64 * KIB, 128 * KIB, 256 * KIB, 512 * KIB).flatMap((length) => [
      hex(length),
      noise(length),
      Buffer.alloc(length, 'a row of text\n'),
    ]),
  'repeats at the edge of the window': () =>
    around(32 * KIB, 64 * KIB).map((period) => Buffer.alloc(300 * KIB, hex(period))),
  'every length of match': () => [
    Buffer.concat(Array.from({ length: 520 }, (_, n) => [noise(n), noise(5, n + 1)]).flat()),
  ],
  'values of each width that share some bytes': () =>
    Array.from({ length: 60 }, (_, n) =>
      [3, 4, 9].map((shared) => withSharedBytes(101 * (n + 4) + 7, n + 4, shared)),
    ).flat(),
  'each form of the count of such values': () =>
    [...around(64, 129), 130, 131, ...around(0x7f01), 0x7f03, 0x8000].map((values) =>
      withSharedBytes(4 * values, 4, 3),
    ),
  'such values around one that differs': () =>
    [0, 9, 40_000, 79_000, 79_950, 79_992].map((at) => withSharedBytes(80_000, 8, 4).fill(7, at, at + 8)),
  'a byte that occurs only once': () => [0, 1, 5000, 99_000, 99_999].map((at) => hex(100_003).fill(255, at, at + 1)),
  'megabytes of mixed data': () => [Buffer.concat([noise(1e6), hex(1e6), Buffer.alloc(2e6), fromList(1e5, 500, 9)])],
};

const seed = fc.nat(1_000_000);
const stretch = fc.oneof(
  fc.tuple(fc.nat(40_000), fc.integer({ min: 1, max: 256 }), seed).map((args) => drawn(...args)),
  fc
    .tuple(fc.nat(90_000), fc.uint8Array({ minLength: 1, maxLength: 300 }))
    .map(([length, unit]) => Buffer.alloc(length, unit)),
  fc
    .tuple(fc.nat(3000), fc.integer({ min: 1, max: 900 }), fc.integer({ min: 1, max: 20 }))
    .map((args) => fromList(...args)),
  fc.tuple(fc.nat(70_000), fc.integer({ min: 1, max: 60 }), fc.nat(12)).map((args) => withSharedBytes(...args)),
  fc.uint8Array(),
);
const mixture = fc.array(stretch, { maxLength: 12, size: 'max' }).map((stretches) => Buffer.concat(stretches));

describe.each([
  ['deflate', deflate.compress, inflateRawSync],
  ['gzip', gzip.compress, gunzipSync],
  ['zstd', zstd.compress, unzstd],
  ['zstd without a search', compressWithoutSearch, unzstd],
])('%s', (_name, compress, decode) => {
  const survives = (bytes) => decode(compress(bytes)).equals(bytes);

  test.each(Object.keys(EDGES))("another's decoder reads back %s", (name) => {
    const inputs = EDGES[name]();
    expect([...inputs.keys()].filter((n) => !survives(inputs[n]))).toEqual([]);
  });

  test("another's decoder reads back any mixture of noise, runs and lists", () => {
    const property = fc.property(mixture, (bytes) => {
      expect(survives(bytes)).toBe(true);
    });
    fc.assert(property, { seed: 21, numRuns: 40 });
  });

  test('the bytes do not depend on what the thread compressed before', () => {
    const inputs = [hex(5), drawn(70, 2), Buffer.alloc(5000, 'abc'), hex(140 * KIB), fromList(30_000, 50, 11)];
    const after = (earlier) =>
      inputs.map((bytes) => {
        compress(earlier(bytes));
        return sha256(compress(bytes));
      });
    expect(after((bytes) => Buffer.concat([bytes, bytes]))).toEqual(after(() => noise(600 * KIB)));
  });

  test('noise grows by less than a thousandth', () => {
    expect(compress(noise(1e6)).length).toBeLessThan(1.001e6);
  });
});

describe.each([
  ['hex', () => hex(300 * KIB)],
  ['one row again and again', () => Buffer.alloc(300 * KIB, '{"status":"paid","region":"north","active":true}\n')],
  ['integers with high zeros', () => noise(300 * KIB).map((byte, n) => (n % 8 < 3 ? byte : 0))],
  ['texts of one length', () => withSharedBytes(300 * KIB, 24, 4)],
  ['a counter', () => Buffer.from(BigInt64Array.from({ length: 40_000 }, (_, n) => BigInt(n)).buffer)],
  ['a counter as text', () => Buffer.from(Array.from({ length: 60_000 }, (_, n) => `${n + 100_000}\n`).join(''))],
  [
    'two counters as text',
    () => Buffer.from(Array.from({ length: 30_000 }, (_, n) => `${n},${1e12 + 10 * n},x\n`).join('')),
  ],
  ['short values from a list', () => fromList(70_000, 300, 4)],
  ['values from a long list', () => fromList(20_000, 5000, 16)],
])('%s', (_name, make) => {
  test("takes at most a tenth more as DEFLATE than at zlib's level 3", () => {
    expect(deflate.compress(make()).length).toBeLessThan(1.1 * deflateRawSync(make(), { level: 3 }).length);
  });

  test("takes at most a tenth more as zstd than at the library's level 1", () => {
    expect(zstd.compress(make()).length).toBeLessThan(1.1 * new Encoder(1).encodeSync(make()).length);
  });
});

test('zstd does not search a large input of random values for matches', () => {
  for (const bytes of [hex(300 * KIB), withSharedBytes(300 * KIB, 24, 4)])
    expect(sha256(zstd.compress(bytes))).toBe(sha256(compressWithoutSearch(bytes)));
});

test('zstd stores the bytes that all values share only once', () => {
  // Each value is left with 8 bytes of 6 bits.
  expect(compressWithoutSearch(withSharedBytes(13 * 20_000, 13, 5)).length / 20_000).toBeCloseTo(6, 1);
});

describe.each([
  ['gzip', gzipped, gunzipSync, 256 * KIB],
  ['zstd', zstdCompressed, unzstd, 1024 * KIB],
])('text as %s', (_name, wrap, decode, pieceBytes) => {
  /** Gives a function that writes one part after another, in batches of some size. */
  function partWriter() {
    let batch;
    const encoder = wrap({ begin: () => [], rows: () => [batch], end: () => [] });
    return (text, batchBytes, isFinished = true) => {
      const chunks = [Buffer.concat(encoder.begin(true))];
      for (let from = 0; from < text.length; from += batchBytes) {
        batch = text.subarray(from, from + batchBytes);
        chunks.push(Buffer.concat(encoder.rows()));
      }
      return Buffer.concat([...chunks, ...(isFinished ? encoder.end() : [])]);
    };
  }

  test('has the same bytes wherever its batches end, and after a part that was left unfinished', () => {
    const write = partWriter();
    const text = fromList(Math.ceil(pieceBytes / 10), 700, 25);
    const whole = write(text, text.length);
    write(text, 9999, false);
    expect([777, pieceBytes].map((size) => sha256(write(text, size)))).toEqual([sha256(whole), sha256(whole)]);
    expect(decode(whole).equals(text)).toBe(true);
  });

  test('is read as one file from parts end to end, which are empty or about a piece long', () => {
    const write = partWriter();
    const texts = [0, 1, ...around(pieceBytes), 0].map((length) => Buffer.alloc(length, hex(5000, length)));
    expect(sha256(decode(Buffer.concat(texts.map((text) => write(text, 100_000)))))).toBe(sha256(Buffer.concat(texts)));
  });
});
