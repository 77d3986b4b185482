import { Command, Option } from 'commander';
import { countFrom } from '../../shared/util/command-line.js';
import { preview } from '../service/preview.js';
import { DEFAULTS, PREVIEW_FORMATS } from '../service/requests.js';
import { addSeedFlags, addTableFlags, COMMAND_LINE, type Flags, optionsOfFlags } from './flags.js';

export function previewCommand(): Command {
  const command = new Command('preview')
    .description('print some rows of a model, and write nothing')
    .argument('<model>', 'the model file')
    .option('--rows <n>', 'how many rows', countFrom(0), DEFAULTS.preview.rows)
    .option('--from-row <n>', 'the first row, counted from 0', countFrom(0), DEFAULTS.preview.fromRow)
    .addOption(
      new Option('--format <format>', 'how to print them').choices(PREVIEW_FORMATS).default(DEFAULTS.preview.format),
    );
  return addSeedFlags(addTableFlags(command)).action(printPreview);
}

async function printPreview(modelFile: string, flags: Flags): Promise<void> {
  for (const chunk of preview({ modelFile, ...optionsOfFlags('preview', flags) }, COMMAND_LINE).chunks) {
    const error = await new Promise((done) => process.stdout.write(chunk, done));
    // A write fails once the reader has gone.
    if (error) return;
  }
}
