import { getEventListeners } from 'node:events';
import { expect, test } from 'vitest';
import { abridgedRun, abridgedRuns } from '../../coordinator/api/abridge.js';
import { SERVICE } from '../../coordinator/api/protocol.js';
import { onAbort } from '../../shared/util/signals.js';

const CLIENT_LIMIT = 4 * 1024 * 1024;
const SMALL = {
  runId: 'a',
  seed: '7',
  modelName: 'm',
  manifest: '/m',
  warnings: ['w'],
  notices: [],
  problems: [],
  sinks: [],
};

test('all that wait on a signal share one listener, and each can leave on its own', () => {
  const controller = new AbortController();
  const told = [];
  const undos = Array.from({ length: 40 }, (_, n) => onAbort([controller.signal], (reason) => told.push([n, reason])));
  expect(getEventListeners(controller.signal, 'abort')).toHaveLength(1);
  for (const undo of undos) undo();
  expect(getEventListeners(controller.signal, 'abort')).toHaveLength(0);
  const [, undoSecond] = [0, 1, 2].map((n) => onAbort([controller.signal], (reason) => told.push([n, reason])));
  undoSecond();
  controller.abort('why');
  expect(told).toEqual([
    [0, 'why'],
    [2, 'why'],
  ]);
});

test('a run with huge texts fits in a response, and says what was cut', () => {
  const text = '😀'.repeat(1_250_000);
  const lines = Array.from({ length: 100_000 }, () => 'w'.repeat(100));
  const sinks = lines.map((location) => ({ name: 'csv', location }));
  const huge = { ...SMALL, modelName: text, manifest: text, warnings: lines, problems: [text], sinks };
  const seed = 's'.repeat(131_072);
  const cut = abridgedRun({ ...huge, seed });
  expect(SERVICE.GetRun.responseSerialize(cut).length).toBeLessThan(CLIENT_LIMIT);
  expect(cut.seed).toBe(seed);
  for (const each of [cut.modelName, cut.manifest, cut.problems[0]])
    expect(each.replaceAll('😀', '')).toBe('... (cut from 5,000,000 bytes)');
  expect(cut.warnings.at(-1)).toMatch(/^and [\d,]+ more$/);
  expect(cut.notices[0]).toMatch(/more sinks are left out/);
});

test('a list of runs fits in a response, and its small runs stay whole', () => {
  const large = { ...SMALL, seed: 's'.repeat(100_000) };
  const runs = abridgedRuns([...Array.from({ length: 231 }, () => large), SMALL]);
  expect(SERVICE.ListRuns.responseSerialize({ runs }).length).toBeLessThan(CLIENT_LIMIT);
  expect([runs.length, runs.at(-1)]).toEqual([232, SMALL]);
  expect(abridgedRuns([large, SMALL])).toEqual([large, SMALL]);
});
