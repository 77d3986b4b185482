import { describe, expect, test, vi } from 'vitest';
import { shardAt, shardCount } from '../../shared/job/plan.js';
import { SINK_TYPES } from '../../shared/sinks/index.js';
import { createPipeline, writeShard } from '../../worker/shard-task.js';
import { DrivenSink, KEEP, numbered } from './driven-sink.js';
import { jobFor, TWO_FIELDS } from './jobs.js';
import { range } from './statistics.js';

export const SPANNING_PLAN = { rows: 100, rowsPerIteration: 45, rowsPerShard: 25 };
const PLANS = [{ rows: 100, rowsPerIteration: 10, rowsPerShard: 30 }, SPANNING_PLAN];

/**
 * What every sink must do. `destination` gives a new one: its `settings`, `ids`, which reads back in order the ids that
 * it holds, and `leftovers`, which lists its hidden files, spare tables and open transactions. Both get the local
 * output folder. `rowsToSend` is how many rows, in three iterations, make a writer send some before its commit.
 */
export function sinkContract(name, destination, { plans = PLANS, rowsToSend = 30 } = {}) {
  async function prepared(plan) {
    const { settings, fields = TWO_FIELDS, ids, leftovers } = await destination();
    const { sinks, out } = await jobFor({ sinks: [name], fields, plan, settings });
    const [sink] = sinks;
    expect(await sink.destination.preflight(KEEP)).not.toHaveProperty('removes');
    await sink.prepare();
    const shards = range(0, shardCount(plan) - 1).map((index) => shardAt(plan, index));
    const write = async (shard, onProgress = () => {}, epoch = sink) =>
      (await writeShard(await createPipeline(epoch.workerJob), shard, onProgress))[0];
    const expectStored = async () => {
      expect(await ids(out)).toEqual(range(1, plan.rows));
      expect(await leftovers(out)).toEqual([]);
    };
    return {
      sink,
      shards,
      write,
      expectStored,
      ids: () => ids(out),
      leftovers: () => leftovers(out),
      writeAll: () => Promise.all(shards.map((shard) => write(shard))),
      nextEpoch: () => DrivenSink.open({ ...sink.workerJob, epochId: 'next' }),
      async expectEachRowOnce(receipts, epoch = sink) {
        const finished = await epoch.finish(receipts);
        expect(await epoch.verify(finished, { deep: true })).toMatchObject({ rows: plan.rows, problems: [] });
        await expectStored();
      },
    };
  }

  describe.each(plans)(`the ${name} sink, with the plan %j`, (plan) => {
    test('holds every row once, in whatever order the shards finish', async () => {
      const { shards, write, expectEachRowOnce } = await prepared(plan);
      const receipts = [];
      for (const shard of shards.toReversed()) receipts.unshift(await write(shard));
      expect(receipts.map(({ rows }) => rows)).toEqual(shards.map(({ rows }) => rows));
      await expectEachRowOnce(receipts);
    });

    test('stores a shard once that is redelivered after its commit, or runs twice at the same time', async () => {
      const { shards, write, writeAll, expectEachRowOnce } = await prepared(plan);
      const receipts = await writeAll();
      expect(await Promise.all([write(shards[1]), write(shards[1])])).toEqual([receipts[1], receipts[1]]);
      await expectEachRowOnce(receipts);
    });

    test('leaves nothing when it is cleaned up before any row is written', async () => {
      const { sink, ids, leftovers, shards } = await prepared(plan);
      const { writers } = await createPipeline(sink.workerJob);
      await (await writers[0].openShard({ shard: shards[0], plan, onStored() {} })).abort();
      await sink.destination.cleanUp?.();
      expect(await ids()).toEqual([]);
      expect(await leftovers()).toEqual([]);
    });

    test.each([true, false])('keeps what is stored for a later epoch (cleaned up: %s)', async (isCleanedUp) => {
      const { sink, shards, write, nextEpoch, expectEachRowOnce } = await prepared(plan);
      const receipts = [await write(shards[0]), await write(shards[1])];
      await write(shards[2]);
      if (isCleanedUp) await sink.destination.cleanUp?.();
      const later = await nextEpoch();
      expect(await later.recover(receipts)).toEqual([]);
      for (const shard of shards.slice(2)) receipts.push(await write(shard, undefined, later));
      await expectEachRowOnce(receipts, later);
    });

    test('can be committed again by an epoch that does not know that it was', async () => {
      const { sink, writeAll, nextEpoch, expectEachRowOnce } = await prepared(plan);
      const receipts = await writeAll();
      const first = await sink.commit(numbered(receipts));
      const later = await nextEpoch();
      expect(await later.recover(receipts)).toEqual([]);
      expect(await later.commit(numbered(receipts))).toEqual(first);
      await expectEachRowOnce(receipts, later);
    });
  });

  describe(`the ${name} sink`, () => {
    test('stores each row once after an attempt that had sent rows is aborted', async () => {
      const third = Math.ceil(rowsToSend / 3);
      const plan = { rows: 4 * third, rowsPerIteration: third, rowsPerShard: 4 * third };
      const { sink, shards, ids, writeAll, expectEachRowOnce } = await prepared(plan);
      const { writers, generator } = await createPipeline(sink.workerJob);
      let storedRows = 0;
      const onStored = (firstRow, endRow, rows = endRow - firstRow) => void (storedRows += rows);
      const writer = await writers[0].openShard({ shard: shards[0], plan, onStored });
      for (const iteration of range(0, 2))
        for (const _ of generator.batches(iteration * third, third)) await writer.write(generator.batch);
      await writer.flush?.(60_000);
      await vi.waitFor(() => expect(writer.flush ? storedRows : writer.bytes).toBeGreaterThan(0), 30_000);
      await writer.abort();
      // Only a streaming sink may show a shard's rows before the shard is committed.
      const { isStreaming } = SINK_TYPES.find((type) => type.name === name);
      const mayShow = isStreaming ? range(1, 3 * third) : [];
      expect((await ids()).filter((id) => !mayShow.includes(id))).toEqual([]);
      await expectEachRowOnce(await writeAll());
    });

    test('says in its preflight what a replacing run would take, and takes nothing in it or in its dry run', async () => {
      const { sink, writeAll, expectStored } = await prepared(plans[0]);
      await sink.finish(await writeAll());
      const sinks = [{ name, settings: { ...sink.job.sinks[0].settings, DELETE_PREVIOUS: true } }];
      const { destination: next } = await DrivenSink.open({ ...sink.job, runId: 'other', epochId: 'next', sinks });
      const { removes = '', setAsideFiles = 0 } = await next.preflight(KEEP);
      expect([removes !== '', setAsideFiles > 0]).toEqual([!next.files, Boolean(next.files)]);
      await next.dryRun?.(KEEP);
      await next.cleanUp?.();
      await expectStored();
    });
  });
}
