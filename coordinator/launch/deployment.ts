import type { LogLevel } from '../../shared/util/log.js';
import type { PlatformSettings } from './platform-options.js';

/** What a platform is asked to run. */
export interface Order {
  /** Unique to this launch. */
  id: string;
  name: string;
  workers: number;
  cores: number;
  memoryMiB: number;
  threads: number | undefined;
  logLevel: LogLevel;
  /** By their names in each worker's folder. They hold secrets. */
  files: Map<string, Buffer>;
  outDir: string;
  settings: PlatformSettings;
  /** Whether any worker has been heard from, so that one that fails is an accident and not the rule. */
  hasWorked(): boolean;
  notify: (message: string) => void;
}

/** Workers on a platform. */
export interface Deployment {
  /** What the platform is doing, for a user who has waited. */
  readonly state: string;
  /** Asks the platform, and reports or mends what it finds. It throws if the run cannot go on. */
  watch(): Promise<void>;
  /** After the workers were told that the run is over. */
  hasEnded(): Promise<boolean>;
  /** Ends what still runs, and removes all that was made for this launch. */
  remove(): Promise<void>;
}

export type Deploy = (order: Order) => Promise<Deployment>;

/** The last lines of a log, set off from the message that quotes them. */
export function quotedLog(log: string): string {
  const lines = log.trim().split('\n').slice(-12);
  return log.trim() ? `\n${lines.map((line) => `  | ${line.slice(0, 400)}`).join('\n')}` : '';
}
