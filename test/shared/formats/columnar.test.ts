import seedrandom from 'seedrandom';
import { uncompressSync } from 'snappy';
import { describe, expect, test } from 'vitest';
import { Arena } from '../../../shared/batch/arena.js';
import { Tally } from '../../../shared/formats/columnar/tally.js';
import { orc } from '../../../shared/formats/orc/index.js';
import { parquet } from '../../../shared/formats/parquet/index.js';
import { varint } from '../../../shared/util/varint.js';
import { generatorOf, rowsOf } from '../../support/generate.js';
import { range } from '../../support/statistics.js';

function randomFrom(seed) {
  const random = seedrandom(seed);
  const below = (count) => Math.floor(random() * count);
  return { below, pick: (choices) => choices[below(choices.length)] };
}

/** Puts bytes in the arena between bytes of `filler`, which must not change any result. */
function placed(arena, bytes, filler) {
  const around = Buffer.alloc(80, filler);
  return arena.copyOf(Uint8Array, Buffer.concat([around, bytes, around])).byteOffset + around.length;
}

function textsOf({ below, pick }, count) {
  const parts = ['', 'a', '\0', '\xff', 'https://example.com/', '@example.org', 'x'.repeat(70), 'exactly8'];
  const [start, end] = [pick(parts), pick(parts)];
  const middle = () => pick([pick(parts), String(below(10)), String(below(1e7)), pick(parts) + pick(parts)]);
  return range(1, count).map(() => Buffer.from((below(200) === 0 ? '' : start) + middle() + end, 'latin1'));
}

describe('the Snappy kernels', () => {
  function expectRoundTrip(arena, bytes, count, compress) {
    const bound = bytes.length + (bytes.length >> 3) + count + 16;
    const [first, second] = [0, 0xff].map((filler) => {
      const work = arena.memo('work', () => arena.allocate(Uint8Array, arena.kernels.snappyWorkBytes())).fill(filler);
      const out = arena.allocate(Uint8Array, bound).byteOffset;
      const end = compress(placed(arena, bytes, filler), work.byteOffset, out);
      return Buffer.concat([arena.bytes.subarray(out, end)]);
    });
    expect(first.length).toBeLessThanOrEqual(bound);
    expect(first.equals(second)).toBe(true);
    expect(bytes.equals(uncompressSync(Buffer.concat([Buffer.from(varint(bytes.length)), first])))).toBe(true);
  }

  test('compress records of any width so that the library reads them, whatever lies around them', () => {
    const { below, pick } = randomFrom('records');
    const arena = new Arena(1024);
    for (let round = 0; round < 60; round++) {
      const width = 5 + below(4);
      const fresh = 1 + below(width - 4);
      const skipped = pick([0, width - fresh]);
      const count = pick([1, 4, 5, 257, 14_000]);
      const variety = pick([1, 2, 5, 256]);
      const bytes = Buffer.from(range(1, width * count).map(() => below(variety)));
      expectRoundTrip(arena, bytes, count, (values, work, out) =>
        arena.kernels.snappyOfRecords(values, 0, bytes.length, width, fresh, skipped, work, out),
      );
    }
  });

  test('compress any texts so that the library reads them, whatever lies around them', () => {
    const random = randomFrom('texts');
    const arena = new Arena(1024);
    for (let round = 0; round < 80; round++) {
      const texts = textsOf(random, random.pick([2, 9, 258, 4000]));
      const bytes = Buffer.concat(texts);
      let end = 0;
      const ends = texts.map((text) => (end += text.length));
      const bounds = arena.copyOf(Uint32Array, ends).byteOffset;
      const [prefix, suffix] = [4 + random.below(13), random.pick([0, 4, 5, 8])];
      expectRoundTrip(arena, bytes, texts.length, (values, work, out) =>
        arena.kernels.snappyOfTexts(values, 0, bytes.length, texts.length, bounds, prefix, suffix, work, out),
      );
    }
  });
});

describe('a tally', () => {
  test('has the lowest and highest of any texts, after their own bytes are gone', () => {
    const random = randomFrom('bounds');
    const arena = new Arena(1024);
    const tally = new Tally(arena, 'span');
    for (let round = 0; round < 200; round++) {
      const texts = textsOf(random, 1 + random.below(150));
      const sorted = texts.toSorted(Buffer.compare);
      const rest = [...random.pick([texts, texts, sorted, sorted.toReversed()])];
      tally.clear();
      while (rest.length > 0) {
        const some = rest.splice(0, 1 + random.below(60));
        const spans = some.flatMap((text) => [placed(arena, text, random.below(256)), text.length]);
        tally.add({ count: some.length, address: arena.copyOf(Uint32Array, spans).byteOffset });
        for (const [n, text] of some.entries()) arena.bytes.fill(0x55, spans[2 * n], spans[2 * n] + text.length);
      }
      const [min, max] = [sorted[0], sorted.at(-1)].map((text) => text.toString('hex'));
      expect(tally.statistics).toEqual({ values: texts.length, nulls: 0, min, max, sum: Buffer.concat(texts).length });
    }
  });

  test.each([
    [[5n, -7n, 2n, 9n, 1n], '10'],
    [[2n ** 63n - 1n, -(2n ** 63n), 1n, 1n, 1n], '2'],
    [[2n ** 62n, 2n ** 62n, 2n ** 62n, 2n ** 62n], null],
    [[-(2n ** 63n), -1n], null],
  ])('has the exact sum of integers, or none once it overflows (%#)', (values, sum) => {
    const arena = new Arena(1024);
    const tally = new Tally(arena, 'integer');
    tally.add({ count: values.length, address: arena.copyOf(BigInt64Array, values).byteOffset });
    const sorted = values.toSorted((a, b) => Number(a - b)).map(String);
    expect(tally.statistics).toEqual({ values: values.length, nulls: 0, min: sorted[0], max: sorted.at(-1), sum });
  });
});

describe.each([parquet, orc])('the bytes of $name', (format) => {
  const FIELDS = [
    { name: 'id', type: 'INCREMENT_LONG' },
    { name: 'counter', type: 'INCREMENT_INTEGER', cardinality: 3000 },
    { name: 'day', type: 'BIRTHDATE', null_rate: 0.1 },
    { name: 'week', type: 'BIRTHDATE', min: '2020-01-01', max: '2020-01-07' },
    { name: 'at', type: 'TIMESTAMP' },
    { name: 'price', type: 'DECIMAL', precision: 12, min: -5, max: 9000 },
    { name: 'city', type: 'CITY', filters: ['France', 'Spain'] },
    { name: 'country', type: 'LINK', link: '$city.country' },
    { name: 'email', type: 'EMAIL' },
  ];

  function partWriter(changeColumn = () => {}) {
    const generator = generatorOf(FIELDS);
    for (const { column } of generator.batch.fields) changeColumn(column);
    const encoder = format.encoder({ batch: generator.batch, options: {}, seed: 'test' });
    return (firstRow, count) => {
      const chunks = [Buffer.concat(encoder.begin(true))];
      for (const _ of generator.batches(firstRow, count)) chunks.push(Buffer.concat(encoder.rows()));
      chunks.push(Buffer.concat(encoder.end()), Buffer.from(JSON.stringify(encoder.summary())));
      return Buffer.concat(chunks);
    };
  }

  test('do not depend on the parts that the encoder wrote before', () => {
    const used = partWriter();
    used(1e6, 70_000);
    used(5, 100);
    expect(used(0, 45_000).equals(partWriter()(0, 45_000))).toBe(true);
  });

  test('are the same with ranges, without them, and with ranges that the values leave', () => {
    const expected = partWriter()(0, 25_000);
    const halved = ({ min, max }) => ({ min, max: Math.min(min + 20, Math.floor((min + max) / 2)) });
    for (const change of [() => undefined, halved]) {
      const write = partWriter((column) => {
        column.range &&= change(column.range);
      });
      expect(write(0, 25_000).equals(expected)).toBe(true);
    }
  });
});

test('an ORC stripe has the bounds and total length of its texts, with a dictionary or without', () => {
  const fields = [
    { name: 'week', type: 'BIRTHDATE', min: '2020-01-01', max: '2020-01-07', null_rate: 0.5 },
    { name: 'country', type: 'COUNTRY', null_rate: 0.2 },
    { name: 'email', type: 'EMAIL', cardinality: 700 },
    { name: 'day', type: 'BIRTHDATE', unique: true },
  ];
  const options = { rowLimit: 12_000 };
  const generator = generatorOf(fields, options);
  const encoder = orc.encoder({ batch: generator.batch, options: {}, seed: 'test' });
  encoder.begin(true);
  for (const _ of generator.batches(0, 12_000)) encoder.rows();
  encoder.end();
  const rows = rowsOf(fields, 12_000, options);
  const expected = fields.map(({ name }) => {
    const texts = rows.flatMap((row) => (row[name] === null ? [] : Buffer.from(row[name]).toString('hex'))).sort();
    const counts = { values: texts.length, nulls: rows.length - texts.length };
    return { ...counts, min: texts[0], max: texts.at(-1), sum: texts.join('').length / 2 };
  });
  expect(encoder.summary()[0].columns).toEqual(expected);
});
