import { spawnSync } from 'node:child_process';
import { appendFileSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { ManifestHold, ManifestRecord } from '../../coordinator/record/manifest-record.js';
import { readManifest } from '../../coordinator/record/read-manifest.js';
import { RunLock } from '../../coordinator/record/run-lock.js';
import { verdictOf } from '../../coordinator/run/verify.js';
import { REAL_TIMERS } from '../../shared/util/timers.js';
import { folderWith, namesIn } from '../support/files.js';
import { jobFor } from '../support/jobs.js';
import { range } from '../support/statistics.js';

const entry = (index) => ({
  index,
  firstRow: index,
  rows: 1,
  worker: 'é',
  attempt: 1,
  receipts: [{ sink: 'null', rows: 1, bytes: 0, files: [] }],
});

async function entriesOf(path) {
  const all = [];
  for await (const each of (await readManifest(path)).entries) all.push(each);
  return all;
}

async function recording(indexes) {
  const { whole: job, out } = await jobFor({
    sinks: ['null'],
    plan: { rows: 9000, rowsPerIteration: 1, rowsPerShard: 1 },
  });
  const path = join(out, 'kept.json');
  const record = new ManifestRecord(new ManifestHold(path), job, { modelFile: 'm', lookupFiles: [], startedAt: '' });
  onTestFinished(() => record.release());
  await record.acquire();
  await record.begin(job, []);
  for (const index of indexes) record.append(entry(index));
  return { record, out, path, journal: join(out, '_kept.json.receipts') };
}

describe('receipts', () => {
  test('are appended beside a manifest that is not written again, and come back in row order', async () => {
    const { record, path, out } = await recording([]);
    const before = readFileSync(path);
    const scattered = range(0, 8999).map((n) => (n * 7) % 9000);
    for (const index of scattered) record.append(entry(index));
    expect(readFileSync(path)).toEqual(before);
    expect(await entriesOf(path)).toEqual(range(0, 8999).map(entry));

    await record.end(verdictOf('verified'), record.entries());
    record.release();
    expect(namesIn(out)).toEqual(['kept.json']);
    expect(JSON.parse(readFileSync(path, 'utf8')).shards).toEqual(await entriesOf(path));
    expect(await entriesOf(path)).toHaveLength(9000);
  });

  test('that a crash tore or zeroed are left out, and the others kept', async () => {
    const { path, journal } = await recording([5, 2]);
    appendFileSync(
      journal,
      `${'\0'.repeat(300)}\n${JSON.stringify(entry(1))}\n${JSON.stringify(entry(0)).slice(0, -2)}`,
    );
    expect(await entriesOf(path)).toEqual([1, 2, 5].map(entry));
  });

  test('of another run count for nothing', async () => {
    const [{ path, journal }, other] = [await recording([]), await recording([0])];
    writeFileSync(journal, readFileSync(other.journal));
    expect(await entriesOf(path)).toEqual([]);
  });
});

describe('a manifest', () => {
  async function rewritten(change) {
    const { record, path } = await recording([0, 1, 2]);
    await record.end(verdictOf('failed'), record.entries());
    writeFileSync(path, change(readFileSync(path, 'utf8')));
    return entriesOf(path);
  }

  test.each([0, 2, 4])('opens after it is formatted anew with an indent of %i', async (indent) =>
    expect(await rewritten((text) => JSON.stringify(JSON.parse(text), null, indent))).toEqual([0, 1, 2].map(entry)),
  );

  test.each([
    [(text) => text.slice(0, 200), /is damaged: it is not whole JSON/],
    [(text) => text.slice(0, text.lastIndexOf(',\n')), /is damaged: it ends early/],
    [(text) => text.replace('"rowsPerShard": 1', '"rowsPerShard": 0'), /plan.rowsPerShard is missing or wrong/],
    [(text) => text.replace(/"runId": "/, '"runId": "../'), /runId is missing or wrong/],
    [(text) => text.replace('"firstRow":2', '"firstRow":3'), /shard 2 with rows that the plan does not give it/],
    [(text) => text.replace('"index":1,"firstRow":1', '"index":0,"firstRow":0'), /shard 0 is out of order/],
    [(text) => text.replace('"formatVersion": 1', '"formatVersion": 4'), /of a later Rowmill/],
    [() => 'id,word\n', /is not a Rowmill manifest/],
    [() => '{"Fields": []}', /is not a Rowmill manifest/],
  ])('that is damaged says how (%#)', (change, message) => expect(rewritten(change)).rejects.toThrow(message));
});

describe('the lock', () => {
  const HURRIED = { ...REAL_TIMERS, after: (ms, action) => REAL_TIMERS.after(ms / 50, action) };

  function lockIn(folder, onLost = () => {}) {
    const lock = new RunLock(join(folder, 'm'), onLost, HURRIED);
    onTestFinished(() => lock.release());
    return lock;
  }

  /** A lock whose file says something else of its holder, and which nobody renews. */
  async function heldBy(change) {
    const folder = folderWith();
    const first = new RunLock(join(folder, 'm'), () => {}, { ...REAL_TIMERS, after: () => () => {} });
    await first.acquire();
    const file = join(folder, '_m.lock', namesIn(join(folder, '_m.lock'))[0]);
    writeFileSync(file, JSON.stringify({ ...JSON.parse(readFileSync(file, 'utf8')), ...change }));
    return { folder, file, first };
  }

  test('goes to one of many that race, and to the next once it is released', async () => {
    const folder = folderWith();
    const locks = range(1, 8).map(() => lockIn(folder));
    const results = await Promise.allSettled(locks.map((lock) => lock.acquire()));
    const winners = locks.filter((_, n) => results[n].status === 'fulfilled');
    expect(winners).toHaveLength(1);
    await expect(lockIn(folder).acquire()).rejects.toThrow(`another coordinator (process ${process.pid} on`);
    winners[0].release();
    expect(namesIn(folder)).toEqual([]);
    await lockIn(folder).acquire();
  });

  test.each([
    ['has ended', () => ({ pid: spawnSync('true').pid })],
    ['has ended, and its id has gone to another', () => ({ startTime: '1' })],
    ['is on another host and has fallen silent', () => ({ pidSpace: 'elsewhere' })],
  ])('is taken over from a holder that %s, who can then write no more', async (_what, change) => {
    const { folder, first } = await heldBy(change());
    first.check();
    await lockIn(folder).acquire();
    expect(() => first.check()).toThrow(/has taken over/);
  });

  test('stays with a holder on another host that renews it, whatever its clock says', async () => {
    const { folder, file } = await heldBy({ pidSpace: 'elsewhere', host: 'far' });
    let seconds = 0;
    const renewing = setInterval(() => utimesSync(file, 0, ++seconds), 10);
    onTestFinished(() => clearInterval(renewing));
    await expect(lockIn(folder).acquire()).rejects.toThrow(/on far\) is driving/);
  });
});
