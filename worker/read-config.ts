import { dirname, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { NATS_FILE_KEYS, type NatsFlags, natsAddress } from '../shared/queue/nats-address.js';
import type { WorkerConfig } from '../shared/queue/worker-config.js';
import { FILE_SECRET } from '../shared/security/options.js';
import { UsageError } from '../shared/util/errors.js';
import { readFlagFile } from '../shared/util/flag-file.js';

export interface WorkerConfigFlags extends NatsFlags {
  nats?: string;
  config?: string;
  supervised?: boolean;
  briefing?: string;
}

export async function readWorkerConfig(flags: WorkerConfigFlags): Promise<WorkerConfig> {
  if (flags.supervised) return fromCoordinator();
  if (flags.briefing) return fromFile(flags.briefing);
  if (!flags.nats) throw new UsageError('give the NATS server with --nats or ROWMILL_NATS_URL.');
  return {
    address: natsAddress(flags.nats, flags),
    secrets: (await import('../shared/sinks/own-settings.js')).ownSecrets(flags.config),
  };
}

/**
 * The config comes as a line on stdin. However the coordinator ends, that pipe closes, and the worker then ends too.
 */
function fromCoordinator(): Promise<WorkerConfig> {
  return new Promise((done) => {
    createInterface(process.stdin)
      .once('line', (line) => done(JSON.parse(line) as WorkerConfig))
      .on('close', () => process.exit());
  });
}

function fromFile(path: string): WorkerConfig {
  const briefing = JSON.parse(readFlagFile('--briefing', path).toString()) as WorkerConfig;
  const beside = (name: string): string => resolve(dirname(path), name);
  for (const key of NATS_FILE_KEYS) briefing.address[key] &&= beside(briefing.address[key]);
  if (briefing.kerberosConfig) process.env.KRB5_CONFIG = beside(briefing.kerberosConfig);
  const secrets = Object.entries(briefing.secrets).map(([key, text]) => [
    key,
    FILE_SECRET.test(key) ? beside(text) : text,
  ]);
  return { ...briefing, secrets: Object.fromEntries(secrets) as WorkerConfig['secrets'] };
}
