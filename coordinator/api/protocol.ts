// Declares the messages of rowmill.proto, as proto-loader gives them.
import { loadSync, type ServiceDefinition } from '@grpc/proto-loader';
import { LIMITS } from '../../shared/model/limits.js';
import { packagePath } from '../../shared/util/package-info.js';
import type { Verdict } from '../run/verify.js';
import type { Draft } from '../service/draft.js';
import type { Restoration } from '../service/restore.js';
import type { Validation as ServiceValidation } from '../service/validate.js';

/** The service checks the options, so their types are not repeated here. */
type WithOptions<Fields> = Fields & { [option: string]: unknown };

export type ModelRequest = WithOptions<{ model: string; modelPath?: string }>;
export type RecordedRunRequest = WithOptions<{ runId?: string; manifest?: string; manifestRunId?: string }>;

export type Validation = Omit<ServiceValidation, 'warnings'> & { warnings: string[] };

export interface Run extends Pick<Verdict, 'notices' | 'problems' | 'sinks' | 'damagedShards'> {
  runId: string;
  state: 'RUNNING' | 'VERIFIED' | 'FAILED' | 'CANCELLED' | 'REFUSED';
  modelName: string;
  rows: number;
  rowsDone: number;
  bytesDone: number;
  keptRows: number;
  shards: number;
  workers: number;
  seconds: number;
  seed: string;
  now: string;
  manifest: string;
  warnings: string[];
  measuresJson?: string;
  testFailure?: string;
  report?: string;
}

export interface Worker {
  name: string;
  state: 'IDLE' | 'BUSY' | 'DRAINING' | 'REFUSED';
  host: string;
  version: string;
  threads: number;
  shards: number;
}

export interface RunReference {
  runId: string;
}

/** These are all the calls but `WatchRun`, which streams. */
export interface UnaryCalls {
  SubmitRun(request: ModelRequest): Promise<Run>;
  GetRun(request: RunReference): Promise<Run>;
  ListRuns(request: object): Promise<{ runs: Run[] }>;
  CancelRun(request: RunReference): Promise<Run>;
  ResumeRun(request: RecordedRunRequest): Promise<Run>;
  ListWorkers(request: object): Promise<{ workers: Worker[] }>;
  StopRun(request: RunReference): Promise<Run>;
  RepeatRun(request: RecordedRunRequest): Promise<Run>;
  VerifyRun(request: RecordedRunRequest): Promise<Run>;
  RestoreRun(request: RecordedRunRequest): Promise<Restoration & { warnings: string[] }>;
  ValidateModel(request: ModelRequest): Promise<Validation>;
  PreviewModel(request: ModelRequest): Promise<{ text: string; warnings: string[] }>;
  DraftModel(request: { from?: string; file?: string }): Promise<Draft>;
}

export const SERVICE_NAME = 'rowmill.v1.Coordinator';

/** Counts stay under 2^53, so 64-bit fields are read as numbers. */
export const SERVICE = loadSync(packagePath('coordinator', 'api', 'rowmill.proto'), {
  longs: Number,
  enums: String,
  defaults: true,
})[SERVICE_NAME] as ServiceDefinition;

/** This leaves room for the largest model. */
export const MAX_MESSAGE_BYTES = 2 * LIMITS.modelBytes;
