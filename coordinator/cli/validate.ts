import { Command } from 'commander';
import { countFrom } from '../../shared/command-line.js';
import { loadJob } from '../load/load-job.js';
import { counted } from '../report/units.js';
import { addSettingFlags, addSinkFlag, printWarnings, type SettingFlags, seedAndClock } from './flags.js';

export function validateCommand(): Command {
  const command = new Command('validate')
    .description('report every problem that can be found without writing a row')
    .argument('<model>', 'the model file')
    .option('--rows <n>', 'how many rows the counters must reach (default: 1M)', countFrom(0));
  return addSettingFlags(addSinkFlag(command)).action(validate);
}

async function validate(modelFile: string, flags: SettingFlags & { sink?: string[]; rows?: number }): Promise<void> {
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
  const sinks = job.sinks.map(({ name }) => name).join(', ');
  console.log(
    `${modelFile} is valid for ${sinks}: ${counted(job.model.fields.length, 'field')}, ${counted(warnings.length, 'warning')}.`,
  );
}
