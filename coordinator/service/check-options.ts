// Checks and parses the options that a program gives, through the library or gRPC, as the command line does its flags.
import { ShardSet } from '../../shared/job/shard-set.js';
import { parseInstant } from '../../shared/model/dates.js';
import { MAX_THREADS } from '../../shared/util/command-line.js';
import { LOG_LEVELS } from '../../shared/util/log.js';
import { Invalid, Problems, quoted } from '../../shared/util/problems.js';
import { MAX_LOCAL_WORKERS, MAX_WORKERS, PLATFORMS } from '../launch/index.js';
import { parseThreshold } from '../measure/thresholds.js';
import { settingFrom } from './inputs.js';
import { OPTIONS_OF, type Operation, type Options, type OptionsOf, PREVIEW_FORMATS } from './requests.js';

type Unchecked = { [Name in keyof Options]?: unknown };
type Parser<T> = (value: unknown, given: Unchecked) => T;

export const MAX_JOIN_SECONDS = 86_400;

function refuse(advice: string): never {
  throw new Invalid(advice);
}

function count(least: number, most: number = Number.MAX_SAFE_INTEGER): Parser<number> {
  return (value) =>
    typeof value === 'number' && Number.isInteger(value) && value >= least && value <= most
      ? value
      : refuse(`give a number from ${least} to ${most}.`);
}

function choice<T extends string>(choices: readonly T[]): Parser<T> {
  return (value) => choices.find((each) => each === value) ?? refuse(`give one of ${choices.join(', ')}.`);
}

const path = (value: unknown): string =>
  typeof value === 'string' || typeof value === 'number' ? String(value) : refuse('give a path as text.');
const text = (value: unknown): string => (hasTextForm(value) ? String(value) : refuse('give text.'));
const texts = (value: unknown, what: string): string[] =>
  Array.isArray(value) && value.every((each) => typeof each === 'string') ? value : refuse(`give an array of ${what}.`);
const names = (value: unknown): string[] => texts(value, 'names');

/** Problems are reported in this order. `settings` is apart, since each of its keys can have a problem. */
const PARSERS: { [Name in Exclude<keyof Options, 'settings'>]: Parser<Options[Name]> } = {
  rows: count(0),
  rowsPerIteration: count(1),
  iterations: count(1),
  fromRow: count(0),
  workers: (value, given) => count(1, given.on ? MAX_WORKERS : MAX_LOCAL_WORKERS)(value, given),
  threads: count(1, MAX_THREADS),
  joinTimeout: count(1, MAX_JOIN_SECONDS),
  scale: (value) => (Number(value) > 0 && Number.isFinite(value) ? Number(value) : refuse('give a number above 0.')),
  out: path,
  manifest: path,
  config: path,
  from: path,
  keytab: path,
  natsCreds: path,
  natsCa: path,
  natsCert: path,
  natsKey: path,
  report: (value) => (typeof value === 'boolean' ? value || undefined : path(value)),
  seed: text,
  rate: text,
  duration: text,
  size: text,
  nats: text,
  runId: text,
  kerberosUser: text,
  listen: (value, { on, nats }) => (on && !nats ? text(value) : refuse('it needs "on", and cannot go with "nats".')),
  sinks: names,
  tables: names,
  partitionBy: names,
  on: choice(PLATFORMS),
  logLevel: choice(LOG_LEVELS),
  format: choice(PREVIEW_FORMATS),
  overwrite: Boolean,
  gzip: Boolean,
  zstd: (value, { gzip }) => (value && gzip ? refuse('it cannot go with "gzip".') : Boolean(value)),
  forever: Boolean,
  findLimit: (value) => Boolean(value) || undefined,
  discardEarlier: Boolean,
  deep: Boolean,
  failIf: (value) => {
    const thresholds = texts(value, 'thresholds').map(parseThreshold);
    return thresholds.length > 0 ? thresholds : undefined;
  },
  shards: (value, { seed, manifest }) =>
    (seed ?? manifest ?? null) === null ? parseShards(text(value)) : refuse('it cannot go with "seed" or "manifest".'),
  now: (value) => {
    const iso = className(value) === 'Date' ? String((value as Date).toJSON()) : value;
    return typeof iso === 'string' ? parseInstant(iso) : refuse('give a Date, or text in ISO 8601.');
  },
};

/** An option that is null counts as left out. It throws a `UsageError` that lists every problem. */
export function checkedOptions<Name extends Operation>(operation: Name, given: Unchecked): OptionsOf<Name> {
  const wanted: readonly string[] = OPTIONS_OF[operation];
  const problems = new Problems();
  const options: Record<string, unknown> = {};
  for (const [name, parse] of Object.entries(PARSERS)) {
    const value = given[name as keyof Options] ?? undefined;
    if (value !== undefined && wanted.includes(name))
      options[name] = problems.attempt(`${name}: `, undefined, () => parse(value, given));
  }
  if (wanted.includes('settings')) options.settings = checkedSettings(given.settings ?? {}, problems);
  problems.throwIfErrors();
  return options as OptionsOf<Name>;
}

/** A JavaScript caller may pass anything, and it must not end up as text such as `[object Object]`. */
function checkedSettings(settings: object, problems: Problems): Options['settings'] {
  const isPlain = className(settings) === 'Object';
  if (!isPlain) problems.error('settings: give a plain object.');
  return Object.entries(isPlain ? settings : {}).flatMap(([key, value]) => {
    if (hasTextForm(value) && !Number.isNaN(value)) return settingFrom('settings', key, String(value));
    problems.error(`${keyPath('settings', key)}: give text, a number or a boolean, or leave it out.`);
    return [];
  });
}

/** Reads a list such as `3,7-9`, and adds it to `shards`. */
export function parseShards(list: string, shards = new ShardSet()): ShardSet {
  for (const item of list.split(',')) {
    const [, first, last = first] = /^\s*(\d{1,15})(?:-(\d{1,15}))?\s*$/.exec(item) ?? [];
    if (!(Number(first) <= Number(last))) refuse('Give numbers and ranges, such as 3,7-9.');
    shards.add(Number(first), Number(last));
  }
  return shards;
}

export function keyPath(path: string, key: string): string {
  return /^[a-z_$][\w$]{0,79}$/i.test(key) ? `${path}.${key}` : `${path}[${quoted(key)}]`;
}

/** Gives a name such as `Map`. Unlike `instanceof`, it also knows the objects of another realm, as in a Jest test. */
export function className(value: unknown): string {
  return Object.prototype.toString.call(value).slice('[object '.length, -1);
}

/** Says whether `String(value)` shows the value, as it does for a URL or a list of names. */
function hasTextForm(value: unknown): boolean {
  if (Array.isArray(value)) return value.flat().every((item) => !Array.isArray(item) && hasTextForm(item));
  if (typeof value !== 'object') return ['string', 'number', 'bigint', 'boolean'].includes(typeof value);
  const toText: unknown = value && Reflect.get(value, 'toString');
  return typeof toText === 'function' && toText.call(value) !== `[object ${className(value)}]`;
}
