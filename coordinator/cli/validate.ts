import { Command } from 'commander';
import { countFrom } from '../../shared/util/command-line.js';
import { sumOf } from '../../shared/util/sum.js';
import { counted } from '../../shared/util/units.js';
import { loadJob } from '../prepare/load-job.js';
import type { TableChoice } from '../prepare/load-model.js';
import {
  addSettingFlags,
  addSinkFlag,
  addTableFlags,
  printWarnings,
  type SettingFlags,
  seedAndClock,
} from './flags.js';

export function validateCommand(): Command {
  const command = new Command('validate')
    .description('report every problem that can be found without writing a row')
    .argument('<model>', 'the model file')
    .option('--rows <n>', 'how many rows the counters must reach (default: 1M)', countFrom(0));
  return addSettingFlags(addTableFlags(addSinkFlag(command))).action(validate);
}

async function validate(
  modelFile: string,
  flags: SettingFlags & TableChoice & { sink?: string[]; rows?: number },
): Promise<void> {
  const { job, warnings } = await loadJob({
    modelFile,
    sinkNames: flags.sink ?? ['csv'],
    counts: flags,
    // Rules are tried on some rows. With a fixed seed, the verdict is the same every time.
    ...seedAndClock({ seed: 'validate' }),
    presets: [],
    configFile: flags.config,
    environment: process.env,
    flags: flags.set ?? [],
  });
  printWarnings(warnings);
  const [{ model, sinks: specs }] = job.tables;
  const tables = model.table ? `${counted(job.tables.length, 'table')}, ` : '';
  const fields = sumOf(job.tables, (table) => table.model.fields.length);
  const sinks = specs.map(({ name }) => name).join(', ');
  console.log(
    `${modelFile} is valid for ${sinks}: ${tables}${counted(fields, 'field')}, ${counted(warnings.length, 'warning')}.`,
  );
}
