import { expect, test } from 'vitest';
import { CODES } from '../../../shared/clients/kafka/errors.js';
import { RunLanes } from '../../../shared/sinks/kafka/run-lanes.js';

const PLAN = { rows: 950, rowsPerIteration: 100, rowsPerShard: 100 };

/** A broker that has lost the markers of each transaction in `pending`. Any later marker of the lane ends it. */
function lanesOn(settled, pending, unmarkedRows = 0) {
  const ended = [];
  const joined = {};
  const answers = {
    InitProducerId: () => ({ producerId: 1, producerEpoch: 0 }),
    AddPartitionsToTxn: (lane, { topics }) => void (joined[lane] = [...topics[0].partitions]),
    AddOffsetsToTxn: (lane) => void joined[lane].push('group'),
    EndTxn(lane, { committed }) {
      ended.push({ lane, committed, markers: joined[lane] });
      if (committed && lane in pending) settled[lane] = pending[lane];
      delete pending[lane];
    },
    OffsetFetch(lane, { requireStable }) {
      const errorCode = requireStable && lane in pending ? CODES.UNSTABLE_OFFSET_COMMIT : 0;
      return { topics: [{ partitions: [{ errorCode, offset: settled[lane] ?? -1 }] }] };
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
    async toCoordinator([, id], api, request, check) {
      const reply = { errorCode: 0, topics: [], ...answers[api.name](Number(id.at(-1)), request) };
      check(reply);
      return reply;
    },
  };
  return { lanes: new RunLanes(cluster, { runId: 'run', model: { table: '' }, plan: PLAN }, 4), ended };
}

const committedAgain = (lane) => ({ lane, committed: 1, markers: [0, 1, 'group'] });

test.each([
  ["the lane's first shard", 500, {}, 200],
  ['a later shard', 900, { 1: 200 }, 600],
  ['a shard of several transactions', 900, { 1: 550 }, 600],
])('a commit that ended %s and lost its markers is made again', async (_, row, settled, lost) => {
  const { lanes, ended } = lanesOn(settled, { 1: lost });
  await lanes.ofRow(row).takeAndMend(2, lanes.endBefore(row));
  expect(ended).toEqual([committedAgain(1)]);
  expect((await lanes.ofRow(row).mark(true)).nextRow).toBe(lost);
});

test.each([
  [100, {}, 150],
  [500, { 1: 200 }, 550],
])('a transaction of the shard at row %i itself may have been aborted, and is left', async (row, settled, lost) => {
  const { lanes, ended } = lanesOn(settled, { 1: lost });
  await lanes.ofRow(row).takeAndMend(2, lanes.endBefore(row));
  expect(ended).toEqual([]);
  await expect(lanes.ofRow(row).mark(true)).rejects.toThrow(/left a transaction hanging/);
});

test("at the end, only a lane's last commit is made again, and not a late attempt's transaction", async () => {
  const { lanes, ended } = lanesOn({ 0: 900, 1: 600, 2: 700, 3: 800 }, { 1: 950, 2: 650 });
  await lanes.settleAll(2);
  expect(ended).toEqual([committedAgain(1)]);
});

test('at the end, rows that have no marker though their offset has one are committed again', async () => {
  const { lanes, ended } = lanesOn({ 0: 900, 1: 950, 2: 700, 3: 800 }, {}, 25);
  await lanes.settleAll(2);
  expect(ended.toSorted((a, b) => a.lane - b.lane)).toEqual([0, 1, 2, 3].map(committedAgain));
});
