import { Command } from 'commander';
import { tableJob } from '../../shared/job/job.js';
import { interruption } from '../../shared/util/command-line.js';
import { prepareJob } from '../prepare/prepare-job.js';
import { ANYWHERE } from '../prepare/roots.js';
import { jobRequestOf } from '../service/inputs.js';
import {
  addSettingFlags,
  addSinkFlag,
  addTableFlags,
  type Flags,
  optionsOfFlags,
  outOption,
  printWarnings,
} from './flags.js';
import { jsonOption } from './fleet-flags.js';

export function doctorCommand(): Command {
  const command = new Command('doctor')
    .description("try each step on the way to the sinks, from a name's lookup to a trial row, and say what fails")
    .argument('<model>', 'the model file')
    .addOption(outOption())
    .addOption(jsonOption());
  return addSettingFlags(addTableFlags(addSinkFlag(command))).action(doctor);
}

async function doctor(modelFile: string, flags: Flags): Promise<void> {
  const { job, warnings } = await prepareJob(jobRequestOf({ modelFile, ...optionsOfFlags('run', flags) }, ANYWHERE));
  printWarnings(warnings);
  const { examine, examinationLines } = await import('../doctor/examine.js');
  const first = tableJob(job, 0);
  const signal = interruption();
  const examinations = [];
  for (const spec of first.sinks) {
    signal.throwIfAborted();
    const examination = await examine({ ...first, sinks: [spec] }, signal);
    examinations.push(examination);
    console.error(examinationLines(examination).join('\n'));
  }
  if (flags.json) console.log(JSON.stringify({ sinks: examinations }, null, 2));
  if (examinations.some(({ steps }) => steps.some(({ hasPassed }) => !hasPassed))) process.exitCode = 1;
}
