import { resolve } from 'node:path';
import { status } from '@grpc/grpc-js';
import { LIMITS } from '../../shared/model/limits.js';
import { UsageError } from '../../shared/util/errors.js';
import { quoted } from '../../shared/util/problems.js';
import { formatCount } from '../../shared/util/units.js';
import { flagSetting } from '../cli/flags.js';
import { checkedStart } from '../library/arguments.js';
import { type LoadedRun, loadNewRun } from '../prepare/new-run.js';
import { loadResume } from '../prepare/recorded-run.js';
import { type Access, ForbiddenPathError } from '../prepare/roots.js';
import { RunGoneError } from '../record/find-run.js';
import { isCompatible } from '../run/fleet.js';
import type { LaunchedFleet } from '../run/launched-fleet.js';
import { abridgedRun, abridgedRuns } from './abridge.js';
import type { ResumeRunRequest, Run, RunReference, SubmitRunRequest, UnaryCalls, Worker } from './protocol.js';
import { type Driving, ServedRun } from './served-run.js';

const MOST_RUNNING = 32;
const MOST_ENDED = 200;

export class StatusError extends Error {
  constructor(
    readonly code: status,
    message: string,
  ) {
    super(message);
  }
}

export interface ControlOptions extends Omit<Driving, 'launch'> {
  launched: LaunchedFleet;
  access: Access;
  configFile?: string;
}

/** What each call of the API does. All runs share one cluster. */
export class Control implements UnaryCalls {
  private readonly runs = new Map<string, ServedRun>();
  private isClosing = false;

  constructor(private readonly options: ControlOptions) {}

  async SubmitRun(request: SubmitRunRequest): Promise<Run> {
    const { access, configFile } = this.options;
    const { model, modelPath, sinks, tables, out, settings } = request;
    if (Buffer.byteLength(model) > LIMITS.modelBytes)
      throw new UsageError(`the model is larger than the limit of ${formatCount(LIMITS.modelBytes)} bytes.`);
    const flags = Object.entries(settings).map(([key, text]) => flagSetting('settings', key, text));
    const job = {
      modelFile: resolve(access.base, modelPath || 'model'),
      modelText: model,
      sinkNames: sinks.length > 0 ? sinks : ['csv'],
      counts: { ...request, table: tables },
      presets: [],
      flags: out === undefined ? flags : [...flags, flagSetting('out', 'LOCAL_FILE_PATH', out)],
    };
    const sources = { access, configFile, environment: process.env };
    return this.start(await loadNewRun({ ...job, ...checkedStart(request), ...sources }, request));
  }

  async ResumeRun({ runId, manifest, manifestRunId }: ResumeRunRequest): Promise<Run> {
    const { access } = this.options;
    if (!runId && !manifest) throw new UsageError('give the run_id or the manifest of the run to resume.');
    const path = resolve(access.base, runId ? this.find({ runId }).snapshot().manifest : manifest!);
    if (!access.mayWrite(path)) throw new ForbiddenPathError('the manifest', path, 'write');
    const flags = { config: this.options.configFile, run: runId || manifestRunId };
    const loaded = await loadResume(path, flags, access).catch((error: unknown) => {
      throw error instanceof RunGoneError ? new StatusError(status.FAILED_PRECONDITION, error.message) : error;
    });
    return this.start(loaded);
  }

  async GetRun(request: RunReference): Promise<Run> {
    return abridgedRun(this.find(request).snapshot());
  }

  async ListRuns(): Promise<{ runs: Run[] }> {
    const runs = [...this.runs.values()].map((run) => ({ ...run.snapshot(), measuresJson: undefined }));
    return { runs: abridgedRuns(runs) };
  }

  async CancelRun(request: RunReference): Promise<Run> {
    const run = this.find(request);
    await run.cancel('it was cancelled');
    return abridgedRun(run.snapshot());
  }

  async ListWorkers(): Promise<{ workers: Worker[] }> {
    const { fleet } = this.options.launched;
    await fleet.rollCall();
    const workers = fleet.all().map((each): Worker => {
      const { worker: name, host, version, threads, running } = each;
      const working = each.state === 'draining' ? 'DRAINING' : running.length > 0 ? 'BUSY' : 'IDLE';
      return { name, state: isCompatible(each) ? working : 'REFUSED', host, version, threads, shards: running.length };
    });
    return { workers };
  }

  find({ runId }: RunReference): ServedRun {
    const run = this.runs.get(runId);
    if (!run) throw new StatusError(status.NOT_FOUND, `this server has no run ${quoted(runId)}.`);
    return run;
  }

  /** Ends every run, each ready to be resumed. */
  async close(why: string): Promise<void> {
    this.isClosing = true;
    await Promise.all([...this.runs.values()].map((run) => run.cancel(why)));
  }

  private start(loaded: LoadedRun): Run {
    const { launched, log } = this.options;
    const { runId } = loaded.job;
    const refusal = this.refusalOf(runId);
    if (refusal) {
      loaded.record.release();
      throw refusal;
    }
    const ended = [...this.runs].filter(([, run]) => !run.isRunning).map(([id]) => id);
    for (const id of [runId, ...ended.slice(0, 1 - MOST_ENDED)]) this.runs.delete(id);
    const shared = { ...launched, expectedWorkers: 1, stop: async (): Promise<void> => {} };
    const run = new ServedRun(loaded, { ...this.options, launch: async () => shared });
    this.runs.set(runId, run);
    log.info({ run: runId, manifest: loaded.record.path }, 'a run has started');
    return abridgedRun(run.snapshot());
  }

  private refusalOf(runId: string): StatusError | undefined {
    if (this.isClosing) return new StatusError(status.UNAVAILABLE, 'the server is stopping.');
    if (this.runs.get(runId)?.isRunning)
      return new StatusError(status.FAILED_PRECONDITION, `this server is driving the run ${runId} already.`);
    if ([...this.runs.values()].filter((run) => run.isRunning).length < MOST_RUNNING) return undefined;
    return new StatusError(status.RESOURCE_EXHAUSTED, `${MOST_RUNNING} runs are under way. Wait for one to end.`);
  }
}
