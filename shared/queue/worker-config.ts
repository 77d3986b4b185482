import type { Secrets } from '../model/settings.js';
import type { NatsAddress } from './nats-address.js';

/** What a launcher tells the workers that it starts: through a pipe or a private file, and never on a command line. The paths in a file start at its own folder. */
export interface WorkerConfig {
  address: NatsAddress;
  secrets: Secrets;
  /** In place of the machine's krb5.conf. */
  kerberosConfig?: string;
  /** Only for a worker in a container, which no pipe ties to its coordinator. */
  launch?: { id: string; patienceMs: number };
}

export const WORKER_CONFIG_FILE = 'briefing.json';

/** A worker whose coordinator has gone exits with this, so that its platform does not start it again. */
export const EXIT_ORPHANED = 3;

/** A coordinator answers there with one of `LaunchState`, for as long as it lives. */
export function launchSubject(id: string): string {
  return `rowmill.launch.${id}`;
}

export type LaunchState = 'open' | 'over';
