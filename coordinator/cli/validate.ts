import { Command } from 'commander';
import { countFrom } from '../../shared/util/command-line.js';
import { counted } from '../../shared/util/units.js';
import { validate } from '../service/validate.js';
import { addSettingFlags, addSinkFlag, addTableFlags, COMMAND_LINE, type Flags, optionsOfFlags } from './flags.js';

export function validateCommand(): Command {
  const command = new Command('validate')
    .description('report every problem that can be found without writing a row')
    .argument('<model>', 'the model file')
    .option('--rows <n>', 'how many rows the counters must reach (default: 1M)', countFrom(0));
  return addSettingFlags(addTableFlags(addSinkFlag(command))).action(validateAndReport);
}

async function validateAndReport(modelFile: string, flags: Flags): Promise<void> {
  const request = { modelFile, ...optionsOfFlags('validate', flags) };
  const { sinks, tables, fields, warnings } = await validate(request, COMMAND_LINE);
  const counts = [
    ...(tables.length > 0 ? [counted(tables.length, 'table')] : []),
    counted(fields, 'field'),
    counted(warnings.length, 'warning'),
  ];
  console.log(`${modelFile} is valid for ${sinks.join(', ')}: ${counts.join(', ')}.`);
}
