// Declares the requests that the service takes. The command line, the library and the gRPC API each build them.
import type { ShardSet } from '../../shared/job/shard-set.js';
import type { Setting } from '../../shared/model/settings.js';
import type { Problem } from '../../shared/util/problems.js';
import type { FleetOptions } from '../launch/index.js';
import type { Threshold } from '../measure/thresholds.js';
import type { Pace } from '../prepare/pace.js';
import type { Access } from '../prepare/roots.js';
import type { LaunchedFleet } from '../run/launched-fleet.js';
import type { RowCounts } from '../run/plan.js';

/** Each option means the same in every request that has it. docs/running.md describes them under their flags. */
export interface Options extends RowCounts, Pace, FleetOptions {
  sinks?: readonly string[];
  tables?: readonly string[];
  scale?: number;
  seed?: string;
  /** The run's clock starts at this time, in milliseconds since 1970. */
  now?: number;
  out?: string;
  overwrite?: boolean;
  gzip?: boolean;
  zstd?: boolean;
  partitionBy?: readonly string[];
  /** A new run is recorded in this file. */
  manifest?: string;
  config?: string;
  settings?: readonly Setting[];
  kerberosUser?: string;
  keytab?: string;
  /** The coordinator waits this many seconds for workers. */
  joinTimeout?: number;
  failIf?: Threshold[];
  /** This is the report's path, or true for the default path. */
  report?: string | true;
  runId?: string;
  shards?: ShardSet;
  discardEarlier?: boolean;
  deep?: boolean;
  fromRow?: number;
  format?: (typeof PREVIEW_FORMATS)[number];
  /** A model is drafted from the tables that this file describes. */
  from?: string;
}

export const PREVIEW_FORMATS = ['table', 'csv', 'json'] as const;

export const DEFAULTS = {
  sinks: ['csv'],
  joinTimeout: 30,
  /** A platform may have to find room, or pull an image. */
  platformJoinTimeout: 300,
  preview: { rows: 10, fromRow: 0, format: 'table' },
  draftFile: 'model.json',
  logLevel: 'silent',
} as const;

const SETTINGS = ['config', 'settings', 'kerberosUser', 'keytab'] as const;
const NATS = ['nats', 'natsCreds', 'natsCa', 'natsCert', 'natsKey'] as const;
const FLEET = ['workers', 'threads', 'on', 'listen', 'joinTimeout', 'logLevel', ...NATS] as const;
const DRIVE = ['failIf', 'report', ...FLEET] as const;
const RECORDED = ['runId', 'out', ...SETTINGS] as const;
const ROWS = ['tables', 'scale', 'rows'] as const;
const PACE = ['rate', 'duration', 'size', 'forever', 'findLimit'] as const;
const OUTPUT = ['sinks', 'out', 'overwrite', 'gzip', 'zstd', 'partitionBy', 'manifest'] as const;

/** These are the options of each operation. A test holds every front end to this list. */
export const OPTIONS_OF = {
  validate: ['sinks', ...ROWS, ...SETTINGS],
  preview: ['fromRow', 'format', 'seed', 'now', ...ROWS],
  draft: ['from', 'overwrite'],
  run: ['seed', 'now', 'rowsPerIteration', 'iterations', ...ROWS, ...PACE, ...OUTPUT, ...SETTINGS, ...DRIVE],
  resume: ['discardEarlier', ...RECORDED, ...DRIVE],
  rerun: ['seed', 'shards', 'overwrite', 'manifest', ...RECORDED, ...DRIVE],
  restore: [...RECORDED, ...NATS],
  verify: ['deep', 'threads', ...RECORDED, ...NATS],
} as const satisfies Record<string, readonly (keyof Options)[]>;

export type Operation = keyof typeof OPTIONS_OF;
export type OptionsOf<Name extends Operation> = Pick<Options, (typeof OPTIONS_OF)[Name][number]>;

/** Takes the options of one operation, and leaves all else that a front end holds. */
export function optionsFor<Name extends Operation>(operation: Name, given: Options): OptionsOf<Name> {
  const entries = OPTIONS_OF[operation].map((name) => [name, given[name]]);
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined)) as OptionsOf<Name>;
}

export interface ModelInput {
  modelFile: string;
  /** With this, the model file is not read. Its path still names the output and locates the lookup files. */
  modelText?: string;
}

interface RecordedInput {
  /** This is the path of the run's manifest, or of its output folder. */
  recorded: string;
}

export type ValidateRequest = OptionsOf<'validate'> & ModelInput;
export type PreviewRequest = OptionsOf<'preview'> & ModelInput;
export type DraftRequest = OptionsOf<'draft'> & { file?: string };
export type RunRequest = OptionsOf<'run'> & ModelInput & { likeRandomDatagen?: boolean };
export type ResumeRequest = OptionsOf<'resume'> & RecordedInput;
export type RerunRequest = OptionsOf<'rerun'> & RecordedInput;
export type RestoreRequest = OptionsOf<'restore'> & RecordedInput;
export type VerifyRequest = OptionsOf<'verify'> & RecordedInput;

/** Describes the front end that makes a request. */
export interface Caller {
  access: Access;
  /** A summary's seconds count from this value of `performance.now()`. */
  startedAt: number;
  /** The process does nothing but this request, so a run may keep its main thread busy. */
  ownsProcess?: boolean;
  /** A server has one fleet for all its requests, and the service never stops it. */
  launched?: LaunchedFleet;
  /** This gets the warnings as soon as they are known, so that a later failure cannot hide them. */
  onWarnings?: (warnings: readonly Problem[]) => void;
}
