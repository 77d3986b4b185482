import { Command } from 'commander';
import type { ServerAddress } from '../api/client.js';
import { addServerFlags } from './server-flags.js';
import { runLines } from './status-lines.js';

export function cancelCommand(): Command {
  const command = new Command('cancel')
    .description("end a server's run; what it stored stays, and it can be resumed")
    .argument('<run>', "the run's id");
  return addServerFlags(command).action(cancel);
}

async function cancel(runId: string, flags: ServerAddress): Promise<void> {
  const client = new (await import('../api/client.js')).ControlClient(flags);
  console.log(runLines([await client.call('CancelRun', { runId })]).join('\n'));
}
