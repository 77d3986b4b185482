import type { LogLevel } from '../../shared/util/log.js';
import type { PlatformSettings } from './platform-options.js';

/** What a platform is asked to run. */
export interface DeploymentSpec {
  /** The id is unique to this launch. */
  id: string;
  name: string;
  workers: number;
  cores: number;
  memoryMiB: number;
  threads: number | undefined;
  logLevel: LogLevel;
  /** The keys are file names in each worker's folder. The files hold secrets. */
  files: Map<string, Buffer>;
  outDir: string;
  settings: PlatformSettings;
  /** Whether any worker has made contact. If so, the setup works, and a failed worker is worth replacing. */
  hasWorkerJoined(): boolean;
  notify: (message: string) => void;
}

/** The workers that one launch runs on a platform. */
export interface Deployment {
  /** This says what the platform is doing, for the message to a user whose workers have not joined. */
  readonly state: string;
  /** Polls the platform, and reports or repairs what it finds. It throws if the run cannot go on. */
  watch(): Promise<void>;
  /** Whether the workers have exited. It is called after they were told that the run is over. */
  hasEnded(): Promise<boolean>;
  /** Stops what still runs, and removes everything that was created for this launch. */
  remove(): Promise<void>;
}

export type Deploy = (spec: DeploymentSpec) => Promise<Deployment>;

/** Formats the last lines of a log, set off from the message that quotes them. */
export function quotedLog(log: string): string {
  const lines = log.trim().split('\n').slice(-12);
  return log.trim() ? `\n${lines.map((line) => `  | ${line.slice(0, 400)}`).join('\n')}` : '';
}
