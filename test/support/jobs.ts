import { join } from 'node:path';
import { prepareJob } from '../../coordinator/prepare/prepare-job.js';
import { clockStartingAt } from '../../shared/generate/clock.js';
import { tableJob } from '../../shared/job/job.js';
import { shardAt, shardCount } from '../../shared/job/plan.js';
import { createSinks } from '../../shared/sinks/index.js';
import { createLog } from '../../shared/util/log.js';
import { createPipeline, writeShard } from '../../worker/shard-task.js';
import { DrivenSink } from './driven-sink.js';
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
  const loaded = await prepareJob({
    modelFile: modelFile || join(folder, 'things.json'),
    sinkNames: sinks,
    counts: { rows: plan.rows },
    seed: 'test',
    clock: clockStartingAt(NOW),
    presets: [],
    environment: {},
    flags: settingsOf({ LOCAL_FILE_PATH: join(folder, 'out'), ...settings }),
  });
  const [table] = loaded.job.tables;
  const whole = { ...loaded.job, tables: [{ ...table, plan: { ...table.plan, ...plan } }] };
  const job = tableJob(whole, 0);
  const driven = (await createSinks(job)).map((sink, position) => new DrivenSink(sink, job, position));
  return { whole, job, sinks: driven, out: whole.outDir };
}

/** Runs a job in this process. `receipts` has a list for each sink; `mostHeldBack` is the most rows between two writes. */
export async function writeJob(options) {
  const { job, sinks, out } = await jobFor(options);
  for (const sink of sinks) await sink.prepare();
  const pipeline = await createPipeline({
    ...job,
    sinks: job.sinks.map((spec, n) => ({ ...spec, state: sinks[n].state })),
  });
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
    receipts.push(await sink.finish(byShard.map((shard) => shard[position])));
  const { fields, arena } = pipeline.generator.batch;
  return { sinks, receipts, out, fields, mostHeldBack, arenaBytes: arena.bytes.length };
}
