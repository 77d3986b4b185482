import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { Arena } from '../../../shared/batch/arena.js';
import { aliasTable } from '../../../shared/generate/picker.js';
import { Random } from '../../../shared/generate/random.js';
import { Rows } from '../../../shared/generate/rows.js';
import { ALPHANUMERICS } from '../../support/alphabets.js';
import { example, fixture, sha256 } from '../../support/files.js';
import { encoded, rowsOf, valuesOf } from '../../support/generate.js';
import { expectEven, range } from '../../support/statistics.js';

const EVERY_TYPE = readFileSync(fixture('every-type.json'), 'utf8');
const lookups = { '../../examples/stores.csv': readFileSync(example('stores.csv'), 'utf8') };
const REDRAW = 2 ** 24;

function rowsFrom(firstRow, count) {
  const arena = new Arena(count);
  const rows = new Rows(arena);
  rows.setRange(firstRow, count);
  return { arena, rows };
}

describe('a value is a pure function of seed, name, row and clock', () => {
  test('the batch size changes nothing', () => {
    const [first, ...others] = [1, 7, 1024, 65_536].map((capacity) =>
      sha256(encoded(EVERY_TYPE, 2500, { capacity, lookups })),
    );
    expect(others).toEqual([first, first, first]);
  });

  test.each([0, 2 ** 32 - 20, 1e12])('rows from %d are the same wherever a batch starts', (firstRow) => {
    const fields = JSON.parse(EVERY_TYPE).Fields.filter(({ name }) => !['counter', 'curve'].includes(name));
    const options = { lookups, rowLimit: 2e12 };
    expect(rowsOf(fields, 17, { ...options, firstRow: firstRow + 23 })).toEqual(
      rowsOf(fields, 40, { ...options, firstRow }).slice(23),
    );
  });

  test('adding and reordering fields changes no other field', () => {
    const fields = JSON.parse(EVERY_TYPE).Fields;
    const changed = rowsOf([{ name: 'extra', type: 'UUID', ghost: true }, ...fields.toReversed()], 50, { lookups });
    expect(changed).toEqual(rowsOf(fields, 50, { lookups }));
  });

  test("the machine's clock changes nothing", () => {
    const before = encoded(EVERY_TYPE, 100, { lookups });
    vi.setSystemTime(Date.now() + 366 * 86_400_000);
    const after = encoded(EVERY_TYPE, 100, { lookups });
    vi.useRealTimers();
    expect(after.toString()).toBe(before.toString());
  });

  test('another seed changes every random field', () => {
    const [a, b] = ['1', '2'].map((seed) => rowsOf(EVERY_TYPE, 60, { seed, lookups, asText: true }));
    const unchanged = Object.keys(a[0]).filter((name) => a.every((row, n) => row[name] === b[n][name]));
    expect(unchanged).toEqual(['timestamp', 'counter', 'long_counter']);
  });

  test('names that differ only in a high byte, or far in, get different keys', () => {
    const names = ['\u4e00', '\u4f00', `${'x'.repeat(600)}a`, `${'x'.repeat(600)}b`];
    expect(new Set(names.map((name) => Random.forField('', '', name).keyA)).size).toBe(4);
  });
});

describe('the hash', () => {
  test('uses the whole row number', () => {
    const values = [0, 2 ** 32, 2 ** 33, 2 ** 52].flatMap((firstRow) => valuesOf({ type: 'LONG' }, 1000, { firstRow }));
    expect(new Set(values).size).toBe(4000);
  });

  test('gives 24 shards of keys the repeats that the birthday estimate predicts', () => {
    const [perShard, domain] = [20_000, 2 ** 31 - 1];
    const keys = range(0, 23).flatMap((shard) =>
      valuesOf({ type: 'INTEGER' }, perShard, { firstRow: shard * perShard }),
    );
    const expected = keys.length ** 2 / 2 / domain;
    expect(Math.abs(keys.length - new Set(keys).size - expected)).toBeLessThan(4 * Math.sqrt(expected));
  });

  test('makes no field a shifted copy of another', () => {
    const rows = rowsOf(
      ['a', 'b', 'c'].map((name) => ({ name, type: 'LONG' })),
      50_000,
    );
    expect(new Set(rows.flatMap(Object.values)).size).toBe(150_000);
  });

  test('leaves no bit correlated with one of another field, draw or row', () => {
    const count = 1 << 15;
    const { arena, rows } = rowsFrom(0, count);
    const wordsOf = (field, draw) => {
      const out = arena.perRow(Uint32Array);
      Random.forField('seed', '', field).words(rows, draw, out);
      return out;
    };
    const base = wordsOf('a', 0);
    const others = [
      wordsOf('b', 0),
      wordsOf('a', 1),
      wordsOf('a', 2),
      wordsOf('a', REDRAW),
      ...[1, 2, 256].map((lag) => base.map((_, i) => base[(i + lag) % count])),
    ];
    let worst = 0;
    for (const other of others) {
      for (let turn = 0; turn < 32; turn++) {
        const ones = new Int32Array(32);
        for (let i = 0; i < count; i++) {
          const difference = base[i] ^ ((other[i] << turn) | (other[i] >>> -turn));
          for (let bit = 0; bit < 32; bit++) ones[bit] += (difference >>> bit) & 1;
        }
        worst = Math.max(worst, ...ones.map((sum) => Math.abs(2 * sum - count)));
      }
    }
    // Among 7,168 fair comparisons, one is past five deviations once in 250 times.
    expect(worst / Math.sqrt(count)).toBeLessThan(5);
  });

  test('makes two fields independent', () => {
    const rows = rowsOf(
      ['a', 'b'].map((name) => ({ name, type: 'INTEGER', max: 9 })),
      50_000,
    );
    expectEven(
      rows.map(({ a, b }) => 10 * a + b),
      range(0, 99),
    );
  });
});

describe('each kernel equals its plain twin', () => {
  const { arena, rows } = rowsFrom(2 ** 32 - 30, 61);
  const indices = range(0, 60);
  const below = (random, i, draw, bound) => {
    const product = BigInt(random.word(rows, i, draw)) * BigInt(bound);
    return product % 2n ** 32n < 2n ** 32n % BigInt(bound)
      ? below(random, i, draw + REDRAW, bound)
      : Number(product >> 32n);
  };

  test('bounded numbers', () => {
    const out = arena.perRow(Uint32Array);
    const bounds = fc.oneof(fc.integer({ min: 1, max: 2 ** 32 }), fc.constantFrom(2 ** 31 + 1, 2 ** 32));
    fc.assert(
      fc.property(fc.integer(), fc.integer(), fc.nat(1000), bounds, (keyA, keyB, draw, bound) => {
        const random = new Random(keyA, keyB);
        random.between(rows, draw, 0, bound - 1, out);
        expect([...out]).toEqual(indices.map((i) => below(random, i, draw, bound)));
      }),
      { seed: 1 },
    );
  });

  test.each([3, 16, 17, 20, 21, 35, 200])('random text of %i characters', (length) => {
    const random = Random.forField('test', '', 'value');
    const four = (i, draw) => {
      const word = random.word(rows, i, draw);
      const products = [word & 0xffff, word >>> 16].map((half) => half * 62 * 62);
      if (products.some((product) => product % 65_536 < 65_536 % (62 * 62))) return four(i, draw + REDRAW);
      return products
        .map((product) => ALPHANUMERICS[Math.floor((product >> 16) / 62)] + ALPHANUMERICS[(product >> 16) % 62])
        .join('');
    };
    const expected = indices.map((i) =>
      range(0, 49)
        .map((draw) => four(i, draw))
        .join('')
        .slice(0, length),
    );
    expect(valuesOf({ type: 'STRING', length }, 61, { firstRow: 2 ** 32 - 30 })).toEqual(expected);
  });
});

test('an alias table gives each choice its share, and a zero weight none even at the lowest and highest draws', () => {
  fc.assert(
    fc.property(fc.array(fc.oneof(fc.constant(0), fc.nat(1e6)), { maxLength: 30 }), (others) => {
      const weights = [...others, 3];
      const slots = aliasTable(weights);
      const shares = weights.map(() => 0);
      for (const [cutoff, first, second] of slots) {
        shares[first] += (cutoff + 1) / 2 ** 31 / slots.length;
        shares[second] += (1 - (cutoff + 1) / 2 ** 31) / slots.length;
        expect(weights[first] * weights[second]).toBeGreaterThan(0);
      }
      const total = weights.reduce((sum, weight) => sum + weight);
      for (const [n, weight] of weights.entries()) expect(shares[n]).toBeCloseTo(weight / total, 8);
    }),
    { seed: 2 },
  );
});
