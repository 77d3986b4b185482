import type * as Pino from 'pino';
import { lazy, lazyPackage } from './lazy.js';

const pino = lazyPackage<typeof Pino.pino>('pino');

export const LOG_LEVELS = ['debug', 'info', 'warn', 'error', 'silent'] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

export type Log = Record<Exclude<LogLevel, 'silent'>, (fields: object, message: string) => void>;

/** Logs JSON lines to stderr. pino is loaded only for the first line, since most runs log nothing. */
export function createLog(name: string, level: LogLevel): Log {
  const logger = lazy(() => pino()({ name, level }, pino().destination({ dest: 2, sync: true })));
  const at = (own: keyof Log): Log[keyof Log] =>
    LOG_LEVELS.indexOf(own) < LOG_LEVELS.indexOf(level)
      ? () => {}
      : (fields, message) => logger()[own](fields, message);
  return { debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') };
}
