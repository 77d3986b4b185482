import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { run } from '../../coordinator/library/index.js';
import { receiptsOf } from '../../coordinator/run/outputs.js';
import { Arena } from '../../shared/batch/arena.js';
import { RecyclingBuffer } from '../../shared/batch/byte-buffer.js';
import { orc } from '../../shared/formats/orc/index.js';
import { ColumnChunkWriter } from '../../shared/formats/parquet/column-chunk.js';
import { parquet } from '../../shared/formats/parquet/index.js';
import { ReferenceWalk } from '../../shared/generate/reference-walk.js';
import { folderWith } from '../support/files.js';
import { generatorOf } from '../support/generate.js';

test.each([
  [0, 1],
  [99, 2],
])("the tables' receipts, of %i files each, take %i passes over the journal", async (fileCount, passes) => {
  const files = Array.from({ length: fileCount });
  let opened = 0;
  const entries = {
    async *[Symbol.asyncIterator]() {
      opened++;
      for (let index = 0; index < 300; index++) yield { index, firstRow: 0, receipts: [{ files }] };
    },
  };
  for (let first = 0; first < 300; first += 2) {
    const shards = [];
    for await (const { shard } of receiptsOf(entries, { position: 0, shards: { first, end: first + 2 } }))
      shards.push(shard);
    expect(shards).toEqual([first, first + 1]);
  }
  expect(opened).toBe(passes);
});

test('a thread writes one table after another in the same memory', async () => {
  const filled = new Set();
  const { release } = Arena.prototype;
  const released = vi.spyOn(Arena.prototype, 'release').mockImplementation(function () {
    filled.add(this.kernels);
    release.call(this);
  });
  onTestFinished(() => released.mockRestore());
  const Tables = Array.from({ length: 10 }, (_, n) => ({ name: `t${n}`, rows: 3, Fields: { a: { type: 'NAME' } } }));
  await run({ Tables }, { out: folderWith() });
  expect([released.mock.calls.length, filled.size]).toEqual([9, 1]);
});

test('an arena that takes over memory gives zeros, as a new one does', () => {
  const first = new Arena(1);
  const { byteOffset } = first.allocate(Uint8Array, 100).fill(7);
  first.release();
  const second = new Arena(1);
  const again = second.allocate(Uint8Array, 100);
  expect([second.kernels === first.kernels, again.byteOffset, Math.max(...again)]).toEqual([true, byteOffset, 0]);
});

test('a thread needs only the tables that its own table reads', () => {
  const tables = Array.from({ length: 9 }, (_, n) => ({
    name: `t${n}`,
    fields: [
      { name: 'id', type: 'UUID', options: {} },
      { name: 'up', type: 'REFERENCE', options: { references: `t${Math.max(0, n - 1)}.id` } },
      { name: 'far', type: 'LINK', options: { link: '$up.up.id' } },
    ],
  }));
  expect([...new ReferenceWalk(tables).from(tables[8].fields).tables]).toEqual([tables[7], tables[6]]);
});

function encode(format, generator, rows, step, options = {}) {
  const encoder = format.encoder({ batch: generator.batch, options, seed: 'test' });
  const chunks = [Buffer.concat(encoder.begin(true))];
  for (let row = 0; row < rows; row += step) {
    generator.fill(row, step);
    chunks.push(Buffer.concat(encoder.rows()));
  }
  return Buffer.concat([...chunks, ...encoder.end()]);
}

test.each([
  ['Parquet', 'INTEGER', 12, parquet],
  ['Parquet', 'COUNTRY', 40, parquet],
  ['ORC', 'COUNTRY', 60, orc],
])('%s holds a value of a wide table of %s in under %i bytes', (_name, type, mostBytes, format) => {
  const generator = generatorOf(Array.from({ length: 300 }, (_, n) => ({ name: `f${n}`, type })));
  const end = () => generator.batch.arena.allocate(Uint8Array, 0).byteOffset;
  const before = end();
  encode(format, generator, 1000, 50);
  expect((end() - before) / (300 * 1000)).toBeLessThan(mostBytes);
});

test('deferring a Parquet dictionary changes no byte', () => {
  const fields = ['INTEGER', 'LONG', 'FLOAT', 'DOUBLE', 'DECIMAL', 'STRING', 'BIRTHDATE', 'COUNTRY'].flatMap((type) => [
    { name: type, type, cardinality: 40 },
    { name: `${type} or null`, type, null_rate: 0.3 },
  ]);
  const sizes = [
    {},
    { PARQUET_ROW_GROUP_SIZE: 20_000 },
    { PARQUET_PAGE_SIZE: 900 },
    { PARQUET_DICTIONARY_PAGE_SIZE: 900 },
  ];
  const all = () =>
    [500, 3000].flatMap((rows) =>
      sizes.map((size) => encode(parquet, generatorOf(fields), rows, 100, size).toString('hex')),
    );
  const deferred = all();
  const never = vi.spyOn(ColumnChunkWriter.prototype, 'mayDefer').mockReturnValue(false);
  onTestFinished(() => never.mockRestore());
  expect(all().map((hex, n) => hex === deferred[n])).toEqual(deferred.map(() => true));
});

test('buffers that recycle their memory keep their bytes, whatever order they grow in', () => {
  const growth = fc.array(fc.tuple(fc.nat(7), fc.integer({ min: 1, max: 300 })), { minLength: 30, maxLength: 80 });
  const property = fc.property(growth, (steps) => {
    const arena = new Arena(1);
    const buffers = Array.from({ length: 8 }, () => ({ buffer: new RecyclingBuffer(arena), length: 0 }));
    for (const [n, bytes] of steps) {
      const own = buffers[n];
      const address = own.buffer.reserve(own.length + bytes, own.length);
      // A kernel may write past the end too.
      arena.bytes.fill(n + 1, address + own.length, address + own.buffer.bytes.length + 32);
      own.length += bytes;
    }
    for (const [n, { buffer, length }] of buffers.entries())
      expect(buffer.bytes.toString('hex', 0, length)).toBe(`0${n + 1}`.repeat(length));
  });
  fc.assert(property, { seed: 1, numRuns: 40 });
});
