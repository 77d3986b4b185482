import { fileURLToPath } from 'node:url';
import type { Clock } from '../../shared/generate/clock.js';
import { parseInstant } from '../../shared/model/dates.js';
import { MOST_THREADS } from '../../shared/util/command-line.js';
import { Problems } from '../../shared/util/problems.js';
import { seedAndClock } from '../cli/flags.js';
import { MOST_LOCAL_WORKERS } from '../launch/index.js';
import { className, keyPath, modelText } from './model-text.js';
import type { ModelSource, RunOptions } from './types.js';

const { MAX_SAFE_INTEGER } = Number;
const COUNTS = [
  ['rows', 0, MAX_SAFE_INTEGER],
  ['rowsPerIteration', 1, MAX_SAFE_INTEGER],
  ['iterations', 1, MAX_SAFE_INTEGER],
  ['workers', 1, MOST_LOCAL_WORKERS],
  ['threads', 1, MOST_THREADS],
] as const;
const PATHS = ['out', 'manifest', 'config'] as const;
const TEXTS = ['seed', 'rate', 'duration', 'size', 'nats'] as const;

/** Makes the checks that the command line's flags have. */
export function checkedStart(options: RunOptions): { seed: string; clock: Clock } {
  const { seed, now, scale } = options;
  const problems = new Problems();
  for (const [name, least, most] of COUNTS) {
    const count = options[name];
    if (count !== undefined && !(Number.isInteger(count) && count >= least && count <= most))
      problems.error(`${name}: give a number from ${least} to ${most}.`);
  }
  if (scale !== undefined && !(scale > 0 && Number.isFinite(scale))) problems.error('scale: give a number above 0.');
  checkTypes(options, problems);
  const text = className(now) === 'Date' ? String((now as Date).toJSON()) : now;
  if (text !== undefined && typeof text !== 'string') problems.error('now: give a Date, or text in ISO 8601.');
  const start = typeof text === 'string' ? problems.attempt('now: ', undefined, () => parseInstant(text)) : undefined;
  problems.throwIfErrors();
  return seedAndClock({ seed: seed?.toString(), now: start });
}

export function modelInput(source: ModelSource): { modelFile: string; modelText?: string } {
  if (typeof source === 'string') return { modelFile: source };
  if (source instanceof URL) return { modelFile: fileURLToPath(source) };
  return { modelFile: 'model', modelText: modelText(source) };
}

/** A JavaScript caller may pass anything, and it must not end up as text such as `[object Object]`. */
function checkTypes(options: RunOptions, problems: Problems): void {
  for (const name of PATHS)
    if (!['string', 'number'].includes(typeof (options[name] ?? ''))) problems.error(`${name}: give a path as text.`);
  for (const name of TEXTS) if (!hasTextForm(options[name] ?? '')) problems.error(`${name}: give text.`);
  for (const name of ['sinks', 'tables'] as const) {
    const names: unknown = options[name] ?? [];
    if (!Array.isArray(names) || names.some((each) => typeof each !== 'string'))
      problems.error(`${name}: give an array of names.`);
  }
  const settings = options.settings ?? {};
  if (className(settings) !== 'Object') return problems.error('settings: give a plain object.');
  for (const [key, value] of Object.entries(settings))
    if (!hasTextForm(value) || Number.isNaN(value))
      problems.error(`${keyPath('settings', key)}: give text, a number or a boolean, or leave it out.`);
}

/** Whether `String(value)` shows the value, as it does for a URL or a list of names. */
function hasTextForm(value: unknown): boolean {
  if (Array.isArray(value)) return value.flat().every((item) => !Array.isArray(item) && hasTextForm(item));
  if (typeof value !== 'object') return ['string', 'number', 'bigint', 'boolean'].includes(typeof value);
  const toText: unknown = value && Reflect.get(value, 'toString');
  return typeof toText === 'function' && toText.call(value) !== `[object ${className(value)}]`;
}
