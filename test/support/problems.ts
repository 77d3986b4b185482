import { join } from 'node:path';
import { prepareJob } from '../../coordinator/prepare/prepare-job.js';
import { csv } from '../../shared/formats/csv.js';
import { clockStartingAt } from '../../shared/generate/clock.js';
import { tableJob } from '../../shared/job/job.js';
import { formatProblems, ProblemsError } from '../../shared/util/problems.js';
import { createPipeline } from '../../worker/shard-task.js';
import { folderWith } from './files.js';
import { NOW } from './generate.js';

/** Loads the first of `files` as a model, as every command does. Gives its problems' lines, and its job if it has one. */
export async function load(files, request = {}) {
  const folder = folderWith(files);
  const linesOf = (problems) => formatProblems(problems).map((line) => line.replaceAll(`${folder}/`, ''));
  try {
    const { job, warnings } = await prepareJob({
      modelFile: join(folder, Object.keys(files)[0]),
      configFile: 'config.properties' in files ? join(folder, 'config.properties') : undefined,
      sinkNames: ['csv'],
      counts: { rows: 40 },
      seed: 'test',
      clock: clockStartingAt(NOW),
      presets: [],
      environment: {},
      flags: [],
      ...request,
    });
    return { job: tableJob(job, 0), whole: job, lines: linesOf(warnings) };
  } catch (error) {
    if (!(error instanceof ProblemsError)) throw error;
    return { lines: linesOf(error.problems) };
  }
}

/** The CSV that a worker would write for the model. */
export async function csvOf(files) {
  const { job, lines } = await load(files);
  if (!job) throw new Error(lines.join('\n'));
  const { generator } = await createPipeline(job);
  const encoder = csv.encoder({ batch: generator.fill(0, 40), options: job.sinks[0].settings });
  return Buffer.concat([...encoder.begin(true), ...encoder.rows()]).toString();
}
