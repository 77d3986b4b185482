import { describe, expect, test } from 'vitest';
import { shardAt } from '../../shared/job/plan.js';
import { createPipeline, writeShard } from '../../worker/shard-task.js';
import { DrivenSink, numbered } from './driven-sink.js';
import { jobFor } from './jobs.js';
import { range } from './statistics.js';

export const SPANNING_PLAN = { rows: 100, rowsPerIteration: 45, rowsPerShard: 25 };
const PLANS = [{ rows: 100, rowsPerIteration: 10, rowsPerShard: 30 }, SPANNING_PLAN];

/**
 * What every sink must do. `destination` gives a new one: its `settings`, `ids`, which reads back in order those that
 * it holds, and `leftovers`, which lists its hidden files. Both get the local output folder.
 */
export function sinkContract(name, destination, { plans = PLANS } = {}) {
  describe.each(plans)(`the ${name} sink, with the plan %j`, (plan) => {
    async function prepared() {
      const { settings, ids, leftovers } = await destination();
      const { sinks, out } = await jobFor({ sinks: [name], plan, settings });
      const [sink] = sinks;
      await sink.prepare();
      const shards = range(0, plan.rowsPerShard === 30 ? 3 : 4).map((index) => shardAt(plan, index));
      const write = async (shard, onProgress = () => {}, epoch = sink) =>
        (await writeShard(await createPipeline(epoch.workerJob), shard, onProgress))[0];
      const nextEpoch = () => DrivenSink.open({ ...sink.workerJob, epochId: 'next' });
      const expectEachRowOnce = async (receipts, finisher = sink) => {
        const finished = await finisher.finish(receipts);
        expect(await finisher.verify(finished, { deep: true })).toMatchObject({ rows: 100, problems: [] });
        expect(await ids?.(out)).toEqual(ids && range(1, 100));
        expect(await leftovers(out)).toEqual([]);
      };
      const expectNothing = async () => expect((await ids?.(out)) ?? []).toEqual([]);
      return { sink, expectNothing, leftovers: () => leftovers(out), shards, write, nextEpoch, expectEachRowOnce };
    }

    test('holds every row once, in whatever order the shards finish', async () => {
      const { shards, write, expectEachRowOnce } = await prepared();
      const receipts = [];
      for (const shard of shards.toReversed()) receipts.unshift(await write(shard));
      expect(receipts.map(({ rows }) => rows)).toEqual(shards.map(({ rows }) => rows));
      await expectEachRowOnce(receipts);
    });

    test('stores a shard once that is redelivered after its commit, or runs twice at the same time', async () => {
      const { shards, write, expectEachRowOnce } = await prepared();
      const receipts = await Promise.all(shards.map((shard) => write(shard)));
      expect(await Promise.all([write(shards[1]), write(shards[1])])).toEqual([receipts[1], receipts[1]]);
      await expectEachRowOnce(receipts);
    });

    test('shows nothing of an aborted attempt', async () => {
      const { expectNothing, shards, write, expectEachRowOnce } = await prepared();
      const failAtTheEnd = ({ rows }) => {
        if (rows === shards[0].rows) throw new Error('stopped');
      };
      await expect(write(shards[0], failAtTheEnd)).rejects.toThrow('stopped');
      await expectNothing();
      await expectEachRowOnce(await Promise.all(shards.map((shard) => write(shard))));
    });

    test('leaves nothing when it is abandoned before any shard is stored', async () => {
      const { sink, expectNothing, leftovers, shards, write } = await prepared();
      await expect(write(shards[0], () => expect.unreachable('stopped'))).rejects.toThrow('stopped');
      await sink.destination.cleanUp?.();
      await expectNothing();
      expect(await leftovers()).toEqual([]);
    });

    test.each([true, false])('keeps what is stored for a later epoch (abandoned: %s)', async (isAbandoned) => {
      const { sink, shards, write, nextEpoch, expectEachRowOnce } = await prepared();
      const receipts = [await write(shards[0]), await write(shards[1])];
      await write(shards[2]);
      if (isAbandoned) await sink.destination.cleanUp?.();
      const later = await nextEpoch();
      expect(await later.recover(receipts)).toEqual([]);
      for (const shard of shards.slice(2)) receipts.push(await write(shard, undefined, later));
      await expectEachRowOnce(receipts, later);
    });

    test('can be finished again by an epoch that does not know that it was', async () => {
      const { sink, shards, write, nextEpoch, expectEachRowOnce } = await prepared();
      const receipts = await Promise.all(shards.map((shard) => write(shard)));
      const first = await sink.commit(numbered(receipts));
      const later = await nextEpoch();
      expect(await later.recover(receipts)).toEqual([]);
      expect(await later.commit(numbered(receipts))).toEqual(first);
      await expectEachRowOnce(receipts, later);
    });
  });
}
