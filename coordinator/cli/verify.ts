import { Command } from 'commander';
import { addNatsFlags } from '../../shared/queue/nats-address.js';
import { countFrom, interruption, MAX_THREADS } from '../../shared/util/command-line.js';
import { auditLines } from '../report/summary.js';
import { verify } from '../service/verify.js';
import { printSummary } from './drive.js';
import { addSettingFlags, COMMAND_LINE, type Flags, optionsOfFlags, runOption } from './flags.js';
import { jsonOption } from './fleet-flags.js';

export function verifyCommand(): Command {
  const command = new Command('verify')
    .description('check that the sinks hold what a run wrote')
    .argument('<manifest>', "the run's manifest, or its output folder")
    .addOption(runOption())
    .option('--deep', 'read every byte back')
    .option('--out <dir>', 'where the output is now, if it has moved')
    .option('--threads <n>', 'threads that read (default: one for each core)', countFrom(1, MAX_THREADS))
    .addOption(jsonOption())
    .option('--nats <url>', "ask this server's workers about the files on their own disks");
  return addNatsFlags(addSettingFlags(command)).action(verifyAndReport);
}

async function verifyAndReport(recorded: string, flags: Flags): Promise<void> {
  const request = { recorded, ...optionsOfFlags('verify', flags) };
  const { summary } = await verify(request, COMMAND_LINE, interruption);
  printSummary(summary, flags, auditLines(summary, Boolean(request.deep), request));
}
