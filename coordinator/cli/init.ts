import { Command } from 'commander';
import { visible } from '../../shared/util/problems.js';
import { writeDraft } from '../service/draft.js';
import { DEFAULTS } from '../service/requests.js';
import { COMMAND_LINE, type Flags, optionsOfFlags, printNotice } from './flags.js';

export function initCommand(): Command {
  return new Command('init')
    .description('write a commented model to start from')
    .argument('[file]', 'where to write it; a .yaml name gives YAML', DEFAULTS.draftFile)
    .option('--from <file>', 'draft it from CREATE TABLE statements or an Avro schema')
    .option('--overwrite', 'replace the file if it exists')
    .action(init);
}

async function init(file: string, flags: Flags): Promise<void> {
  const { notes } = await writeDraft({ file, ...optionsOfFlags('draft', flags) }, COMMAND_LINE);
  for (const note of notes) printNotice(visible(note));
  console.error(`Wrote ${file}. Look at its rows with: coordinator preview ${file}`);
}
