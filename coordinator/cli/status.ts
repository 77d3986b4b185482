import { Command } from 'commander';
import { visible } from '../../shared/util/problems.js';
import type { ServerAddress } from '../api/client.js';
import { addServerFlags } from './server-flags.js';
import { runLines, workerLines } from './status-lines.js';

export function statusCommand(): Command {
  const command = new Command('status')
    .description("list a server's runs and workers, or show one run")
    .argument('[run]', "a run's id")
    .option('--json', 'print it as JSON');
  return addServerFlags(command).action(status);
}

async function status(runId: string | undefined, flags: ServerAddress & { json?: boolean }): Promise<void> {
  const client = new (await import('../api/client.js')).ControlClient(flags);
  const print = (data: object, lines: string[]): void =>
    console.log(flags.json ? JSON.stringify(data, null, 2) : lines.join('\n'));
  if (runId === undefined) {
    const [{ runs }, { workers }] = await Promise.all([client.call('ListRuns', {}), client.call('ListWorkers', {})]);
    return print({ runs, workers }, [...runLines(runs), '', ...workerLines(workers)]);
  }
  const run = await client.call('GetRun', { runId });
  const details = [...run.problems.map((problem) => `error: ${problem}`), `Manifest: ${run.manifest}`];
  print(run, [...runLines([run]), ...details.map(visible)]);
}
