import { Command, InvalidArgumentError, Option } from 'commander';
import { ShardSet } from '../../shared/job/shard-set.js';
import type { Destination } from '../prepare/new-run.js';
import { loadRerun, loadResume, type Reopening } from '../prepare/recorded-run.js';
import { addSettingFlags, runOption } from './flags.js';
import { addPlatformFlags, jsonOption } from './fleet-flags.js';
import { type DriveFlags, driveAndReport } from './run-and-report.js';

interface RerunFlags extends DriveFlags, Destination, Reopening {
  seed?: string;
  shards?: ShardSet;
}

export function rerunCommand(): Command {
  const command = new Command('rerun')
    .description('repeat a run exactly, or with another seed, or repair some of its shards')
    .argument('<manifest>', "the run's manifest, or its output folder")
    .addOption(runOption())
    .option('--seed <text>', 'give new data of the same shape')
    .addOption(
      new Option('--shards <list>', 'write just these again, such as 3,7-9')
        .argParser(shardList)
        .conflicts(['seed', 'manifest']),
    )
    .option('--out <dir>', "the output folder (default: the run's)")
    .option('--overwrite', 'replace files that another seed or run wrote')
    .option('--manifest <file>', 'where to record the new run (default: in place of the old, or in --out)')
    .addOption(jsonOption());
  return addPlatformFlags(addSettingFlags(command)).action(rerun);
}

async function rerun(manifest: string, flags: RerunFlags): Promise<void> {
  const { shards: unwanted } = flags;
  await driveAndReport(
    await (unwanted ? loadResume(manifest, { ...flags, unwanted }) : loadRerun(manifest, flags)),
    flags,
  );
}

function shardList(text: string, earlier = new ShardSet()): ShardSet {
  for (const item of text.split(',')) {
    const [, first, last = first] = /^\s*(\d{1,15})(?:-(\d{1,15}))?\s*$/.exec(item) ?? [];
    if (!(Number(first) <= Number(last))) throw new InvalidArgumentError('Give numbers and ranges, such as 3,7-9.');
    earlier.add(Number(first), Number(last));
  }
  return earlier;
}
