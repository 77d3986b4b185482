import { expect, test } from 'vitest';
import { CODES } from '../../../shared/clients/kafka/errors.js';
import { TransactionalIdPool } from '../../../shared/sinks/kafka/transactional-id-pool.js';

const PLAN = { rows: 950, rowsPerIteration: 100, rowsPerShard: 100 };

/** A broker that has lost the markers of each transaction in `pending`. Any later marker of the id ends it. */
function poolOn(settled, pending, unmarkedRows = 0) {
  const ended = [];
  const joined = {};
  const answers = {
    InitProducerId: () => ({ producerId: 1, producerEpoch: 0 }),
    AddPartitionsToTxn: (id, { topics }) => void (joined[id] = [...topics[0].partitions]),
    AddOffsetsToTxn: (id) => void joined[id].push('group'),
    EndTxn(id, { committed }) {
      ended.push({ id, committed, markers: joined[id] });
      if (committed && id in pending) settled[id] = pending[id];
      delete pending[id];
    },
    OffsetFetch(id, { requireStable }) {
      const errorCode = requireStable && id in pending ? CODES.UNSTABLE_OFFSET_COMMIT : 0;
      return { topics: [{ partitions: [{ errorCode, offset: settled[id] ?? -1 }] }] };
    },
  };
  const cluster = {
    topic: 'things',
    retrying: (attempt) => attempt(1000),
    leadersOf: async (indexes) => new Map([['broker', [...indexes]]]),
    connection: () => ({
      async call(_listOffsets, { isolationLevel }) {
        const offsets = [500, 450 - isolationLevel * unmarkedRows];
        return { topics: [{ partitions: offsets.map((offset, index) => ({ index, offset, errorCode: 0 })) }] };
      },
    }),
    async toCoordinator([, name], api, request, check) {
      const reply = { errorCode: 0, topics: [], ...answers[api.name](Number(name.at(-1)), request) };
      check(reply);
      return reply;
    },
  };
  return { pool: new TransactionalIdPool(cluster, { runId: 'run', model: { table: '' }, plan: PLAN }, 4), ended };
}

const committedAgain = (id) => ({ id, committed: 1, markers: [0, 1, 'group'] });

test.each([
  ["the id's first shard", 500, {}, 200],
  ['a later shard', 900, { 1: 200 }, 600],
  ['a shard of several transactions', 900, { 1: 550 }, 600],
])('a commit that ended %s and lost its markers is made again', async (_, row, settled, lost) => {
  const { pool, ended } = poolOn(settled, { 1: lost });
  await pool.ofRow(row).fenceAndRepair(2, pool.endBefore(row));
  expect(ended).toEqual([committedAgain(1)]);
  expect((await pool.ofRow(row).checkpoint(true)).nextRow).toBe(lost);
});

test.each([
  [100, {}, 150],
  [500, { 1: 200 }, 550],
])('a transaction of the shard at row %i itself may have been aborted, and is left', async (row, settled, lost) => {
  const { pool, ended } = poolOn(settled, { 1: lost });
  await pool.ofRow(row).fenceAndRepair(2, pool.endBefore(row));
  expect(ended).toEqual([]);
  await expect(pool.ofRow(row).checkpoint(true)).rejects.toThrow(/left a transaction hanging/);
});

test("at the end, only an id's last commit is made again, and not a late attempt's transaction", async () => {
  const { pool, ended } = poolOn({ 0: 900, 1: 600, 2: 700, 3: 800 }, { 1: 950, 2: 650 });
  await pool.settleAll(2);
  expect(ended).toEqual([committedAgain(1)]);
});

test('at the end, rows that have no marker though their offset has one are committed again', async () => {
  const { pool, ended } = poolOn({ 0: 900, 1: 950, 2: 700, 3: 800 }, {}, 25);
  await pool.settleAll(2);
  expect(ended.toSorted((a, b) => a.id - b.id)).toEqual([0, 1, 2, 3].map(committedAgain));
});
