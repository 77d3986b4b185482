import { join } from 'node:path';
import { loadJob } from '../../coordinator/load/load-job.js';
import { clockStartingAt } from '../../shared/generate/clock.js';
import { createLog } from '../../shared/log.js';
import { folderWith } from './files.js';
import { NOW } from './generate.js';

export const SILENT = createLog('test', 'silent');

export const TWO_FIELDS = [
  { name: 'id', type: 'INCREMENT_LONG' },
  { name: 'word', type: 'STRING', length: 5 },
];

export const settingsOf = (values) =>
  Object.entries(values).map(([key, text]) => ({ key, text: String(text), place: { file: '--set' } }));

/** A checked job for `things.json`, in a folder of its own. `plan` replaces the one that would be chosen. */
export async function jobFor({
  fields = TWO_FIELDS,
  sinks = ['csv'],
  settings = {},
  plan = { rows: 100 },
  files = {},
} = {}) {
  const folder = folderWith({ 'things.json': { Fields: fields }, ...files });
  const loaded = await loadJob({
    modelFile: join(folder, 'things.json'),
    sinkNames: sinks,
    counts: { rows: plan.rows },
    seed: 'test',
    clock: clockStartingAt(NOW),
    presets: [],
    environment: {},
    flags: settingsOf({ LOCAL_FILE_PATH: join(folder, 'out'), ...settings }),
  });
  Object.assign(loaded.job.plan, plan);
  return { ...loaded, out: loaded.job.outDir };
}
