import { expect, test, vi } from 'vitest';
import { Merger } from '../../coordinator/run/merger.js';

const entry = (index, isPart = true) => ({ index, receipts: [{ files: [{ firstRow: index, isPart }] }] });

function merging(merge) {
  const events = [];
  const destination = { merge: async ({ firstRow }) => events.push(await merge(firstRow)) };
  const outputs = [{ destination, position: 0, shards: { first: 0, end: 10 } }];
  const log = { info: ({ error }) => events.push(error) };
  return { events, merger: new Merger(outputs, async () => events.push('synced'), log) };
}

test('parts are merged in order, each after its receipt is safe, and none past a gap', async () => {
  const { events, merger } = merging(async (row) => row);
  for (const each of [entry(2), entry(4), entry(1, false), entry(0)]) merger.add(each);
  await vi.waitFor(() => expect(events).toContain(2));
  await merger.stop();
  expect(events).toEqual(['synced', 0, 'synced', 2]);
});

test('a fault ends the merging, and not the run', async () => {
  const { events, merger } = merging(() => Promise.reject(new Error('disk full')));
  merger.add(entry(0));
  await vi.waitFor(() => expect(events).toContain('disk full'));
  merger.add(entry(1));
  await merger.stop();
  expect(events).toEqual(['synced', 'disk full']);
});

test('stopping waits for the part in hand, and starts no other', async () => {
  const { events, merger } = merging((row) => new Promise((resolve) => setTimeout(resolve, 10, row)));
  for (const index of [0, 1]) merger.add(entry(index));
  await merger.stop();
  expect(events).toEqual(['synced', 0]);
});
