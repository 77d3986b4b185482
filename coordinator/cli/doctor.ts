import { Command } from 'commander';
import { tableJob } from '../../shared/job/job.js';
import { interruption } from '../../shared/util/command-line.js';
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
import { jsonOption } from './fleet-flags.js';
import { settingsOfFlags } from './run-and-report.js';

type DoctorFlags = SettingFlags & TableChoice & { sink?: string[]; out?: string; json?: boolean };

export function doctorCommand(): Command {
  const command = new Command('doctor')
    .description("try each step on the way to the sinks, from a name's lookup to a trial row, and say what fails")
    .argument('<model>', 'the model file')
    .option('--out <dir>', "the output folder (default: the model's LOCAL_FILE_PATH, or else out)")
    .addOption(jsonOption());
  return addSettingFlags(addTableFlags(addSinkFlag(command))).action(doctor);
}

async function doctor(modelFile: string, flags: DoctorFlags): Promise<void> {
  const { job, warnings } = await loadJob({
    modelFile,
    sinkNames: flags.sink ?? ['csv'],
    counts: flags,
    ...seedAndClock({}),
    presets: [],
    configFile: flags.config,
    environment: process.env,
    flags: settingsOfFlags(flags),
  });
  printWarnings(warnings);
  const { examine, examinationLines } = await import('../doctor/examine.js');
  const [first, signal] = [tableJob(job, 0), interruption()];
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
