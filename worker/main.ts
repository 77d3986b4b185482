#!/usr/bin/env node
import { randomBytes } from 'node:crypto';
import { availableParallelism, hostname } from 'node:os';
import { Command, Option } from 'commander';
import { JetStreamQueue } from '../shared/cluster/jetstream-queue.js';
import { countFrom, interruption, logLevelOption, MOST_THREADS, runProgram } from '../shared/command-line.js';
import { createLog, type LogLevel } from '../shared/log.js';
import { VERSION } from '../shared/package-info.js';
import { ClaimLoop } from './claim-loop.js';
import { ShardPool } from './shard-pool.js';

interface WorkerFlags {
  nats: string;
  threads?: number;
  logLevel: LogLevel;
  untilStdinCloses?: boolean;
}

async function work({
  nats,
  threads = availableParallelism(),
  logLevel,
  untilStdinCloses,
}: WorkerFlags): Promise<void> {
  // However the coordinator ends, its end of the pipe closes.
  if (untilStdinCloses) process.stdin.on('close', () => process.exit()).resume();
  const stop = interruption();
  // Containers often share a host name and a process id.
  const name = `${hostname()}-${process.pid}-${randomBytes(2).toString('hex')}`;
  const log = createLog('worker', logLevel);
  const queue = await JetStreamQueue.connect({ url: nats, token: process.env.ROWMILL_NATS_TOKEN }, name);
  const pool = new ShardPool(threads);
  try {
    log.info({ worker: name, threads }, 'waiting for shards');
    await new ClaimLoop(name, queue, pool, log).run(stop);
    queue.lost.throwIfAborted();
  } finally {
    await Promise.all([pool.close(), queue.close()]);
  }
}

await runProgram(
  new Command('worker')
    .description('Generate the shards of any run on a NATS server, until stopped.')
    .version(VERSION)
    .addOption(
      new Option('--nats <url>', 'the NATS server, such as nats://127.0.0.1:4222')
        .env('ROWMILL_NATS_URL')
        .makeOptionMandatory(),
    )
    .option('--threads <n>', 'threads that generate (default: one for each core)', countFrom(1, MOST_THREADS))
    .addOption(logLevelOption('info'))
    .addOption(new Option('--until-stdin-closes').hideHelp())
    .action(work),
);
