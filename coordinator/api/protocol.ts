import { loadSync, type ServiceDefinition } from '@grpc/proto-loader';
import { LIMITS } from '../../shared/model/limits.js';
import { packagePath } from '../../shared/util/package-info.js';
import type { RowCounts } from '../run/plan.js';
import type { Verdict } from '../run/verify.js';

// The messages of rowmill.proto, as proto-loader gives them.

export interface SubmitRunRequest extends RowCounts {
  model: string;
  modelPath: string;
  sinks: string[];
  tables: string[];
  scale?: number;
  rate?: string;
  duration?: string;
  size?: string;
  seed?: string;
  now?: string;
  out?: string;
  overwrite: boolean;
  manifest?: string;
  settings: Record<string, string>;
}

export interface Run extends Pick<Verdict, 'notices' | 'problems' | 'sinks'> {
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
}

export interface Worker {
  name: string;
  state: 'IDLE' | 'BUSY' | 'DRAINING' | 'REFUSED';
  host: string;
  version: string;
  threads: number;
  shards: number;
}

export interface ResumeRunRequest {
  runId?: string;
  manifest?: string;
  manifestRunId?: string;
}

export interface RunReference {
  runId: string;
}

/** Each call but `WatchRun`, which streams. */
export interface UnaryCalls {
  SubmitRun(request: SubmitRunRequest): Promise<Run>;
  GetRun(request: RunReference): Promise<Run>;
  ListRuns(request: object): Promise<{ runs: Run[] }>;
  CancelRun(request: RunReference): Promise<Run>;
  ResumeRun(request: ResumeRunRequest): Promise<Run>;
  ListWorkers(request: object): Promise<{ workers: Worker[] }>;
}

export const SERVICE_NAME = 'rowmill.v1.Coordinator';

/** Counts stay under 2^53, so 64-bit fields are read as numbers. */
export const SERVICE = loadSync(packagePath('coordinator', 'api', 'rowmill.proto'), {
  longs: Number,
  enums: String,
  defaults: true,
})[SERVICE_NAME] as ServiceDefinition;

/** Room for the largest model. */
export const MOST_MESSAGE_BYTES = 2 * LIMITS.modelBytes;
