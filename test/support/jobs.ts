import { join } from 'node:path';
import { loadJob } from '../../coordinator/prepare/load-job.js';
import { finishSinks } from '../../coordinator/run/verify.js';
import { clockStartingAt } from '../../shared/generate/clock.js';
import { tableJob } from '../../shared/job/job.js';
import { shardAt, shardCount } from '../../shared/job/plan.js';
import { createLog } from '../../shared/util/log.js';
import { sumOf } from '../../shared/util/sum.js';
import { createPipeline, writeShard } from '../../worker/shard-task.js';
import { folderWith } from './files.js';
import { NOW } from './generate.js';

export const SILENT = createLog('test', 'silent');

export const TWO_FIELDS = [
  { name: 'id', type: 'INCREMENT_LONG' },
  { name: 'word', type: 'STRING', length: 5 },
];

export const settingsOf = (values) =>
  Object.entries(values).map(([key, text]) => ({ key, text: String(text), location: { file: '--set' } }));

/**
 * A checked job for `things.json`, in a folder of its own: `whole`, and as its one table sees it.
 * `plan` replaces the one that would be chosen.
 */
export async function jobFor({
  fields = TWO_FIELDS,
  sinks = ['csv'],
  settings = {},
  plan = { rows: 100 },
  files = {},
  modelFile = '',
} = {}) {
  const folder = folderWith({ 'things.json': { Fields: fields }, ...files });
  const loaded = await loadJob({
    modelFile: modelFile || join(folder, 'things.json'),
    sinkNames: sinks,
    counts: { rows: plan.rows },
    seed: 'test',
    clock: clockStartingAt(NOW),
    presets: [],
    environment: {},
    flags: settingsOf({ LOCAL_FILE_PATH: join(folder, 'out'), ...settings }),
  });
  Object.assign(loaded.job.tables[0].plan, plan);
  return { whole: loaded.job, job: tableJob(loaded.job, 0), sinks: loaded.sinks[0], out: loaded.job.outDir };
}

/** A sink's helpers, where there is no other host. */
export const taskRunnerOf = (sink) => ({
  signal: new AbortController().signal,
  hosts: async () => [],
  run: (_host, task) => sink.assist(task),
});

/** One sink's receipts of shards 0, 1, 2 and so on, as a sink takes them. */
export const numbered = (receipts) =>
  receipts.map((receipt, shard) => ({
    ...receipt,
    shard,
    firstRow: sumOf(receipts.slice(0, shard), ({ rows }) => rows),
  }));

/** Gives the receipts with any footers. */
export async function finish(sink, receipts, taskRunner = taskRunnerOf(sink)) {
  const entries = receipts.map((receipt, index) => {
    const firstRow = sumOf(receipts.slice(0, index), ({ rows }) => rows);
    return { index, firstRow, rows: receipt.rows, receipts: [receipt] };
  });
  const outputs = [{ sink, position: 0, shards: { first: 0, end: entries.length } }];
  const finished = [];
  for await (const entry of (await finishSinks({ outputs, taskRunnerOf: () => taskRunner }, entries)).entries)
    finished.push(entry.receipts[0]);
  return finished;
}

export const verify = (sink, receipts, deep = false) => sink.verify(numbered(receipts), taskRunnerOf(sink), deep);

/** Runs a job in this process. `receipts` has a list for each sink; `mostHeldBack` is the most rows between two writes. */
export async function writeJob(options) {
  const { job, sinks, out } = await jobFor(options);
  for (const sink of sinks) await sink.prepare({ overwrite: false, inputFiles: [] });
  const pipeline = await createPipeline(job);
  const byShard = [];
  let mostHeldBack = 0;
  for (let index = 0; index < shardCount(job.plan); index++) {
    let lastWrite = { rows: 0, bytes: 0 };
    const watch = (progress) => {
      mostHeldBack = Math.max(mostHeldBack, progress.rows - lastWrite.rows);
      if (progress.bytes > lastWrite.bytes) lastWrite = progress;
    };
    byShard.push(await writeShard(pipeline, shardAt(job.plan, index), watch));
  }
  const receipts = [];
  for (const [position, sink] of sinks.entries())
    receipts.push(
      await finish(
        sink,
        byShard.map((shard) => shard[position]),
      ),
    );
  const { fields, arena } = pipeline.generator.batch;
  return { sinks, receipts, out, fields, mostHeldBack, arenaBytes: arena.bytes.length };
}
