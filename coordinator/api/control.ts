// Carries out each call of the gRPC API through the service. The service confines every path to the server's roots.
// No call takes settings for a recorded run, since they could send the server's secrets to another address.
import { resolve } from 'node:path';
import { status } from '@grpc/grpc-js';
import { LIMITS } from '../../shared/model/limits.js';
import { Semaphore } from '../../shared/util/concurrency.js';
import { RunError, UsageError } from '../../shared/util/errors.js';
import { formatProblems, quoted } from '../../shared/util/problems.js';
import { formatCount } from '../../shared/util/units.js';
import { type Access, ForbiddenPathError } from '../prepare/roots.js';
import { isCompatible } from '../run/fleet.js';
import type { LaunchedFleet } from '../run/launched-fleet.js';
import { checkedOptions } from '../service/check-options.js';
import { type Draft, draft } from '../service/draft.js';
import { settingFrom } from '../service/inputs.js';
import { preview, previewText } from '../service/preview.js';
import type { Caller, ModelInput, Operation, OptionsOf } from '../service/requests.js';
import { type Restoration, restore } from '../service/restore.js';
import { type OpenRun, openRerun, openResume, openRun } from '../service/run.js';
import { validate } from '../service/validate.js';
import { verify } from '../service/verify.js';
import { abridgedMessages, abridgedRun, abridgedRuns, MAX_TEXT_BYTES } from './abridge.js';
import type {
  ModelRequest,
  RecordedRunRequest,
  Run,
  RunReference,
  UnaryCalls,
  Validation,
  Worker,
} from './protocol.js';
import { ServedRun, type ServerHooks } from './served-run.js';

const MAX_RUNNING = 32;
const MAX_ENDED = 200;
/** A preview is generated on the thread that drives every run. */
const MAX_PREVIEW_ROWS = 1000;

export class StatusError extends Error {
  constructor(
    readonly code: status,
    message: string,
  ) {
    super(message);
  }
}

export interface ControlOptions extends ServerHooks {
  joinTimeout: number;
  launched: LaunchedFleet;
  access: Access;
  configFile?: string;
}

/** All its runs share one fleet. */
export class Control implements UnaryCalls {
  private readonly runs = new Map<string, ServedRun>();
  private readonly closing = new AbortController();
  /** A deep check takes every core, so verifies and restores wait for one another. */
  private readonly maintenance = new Semaphore(1);

  constructor(private readonly options: ControlOptions) {}

  async SubmitRun(request: ModelRequest): Promise<Run> {
    const model = this.modelOf(request);
    const { out, settings = [], ...options } = this.optionsOf('run', request);
    const folder = out === undefined ? [] : [settingFrom('out', 'LOCAL_FILE_PATH', out)];
    return this.start(await openRun({ ...model, ...options, settings: [...settings, ...folder] }, this.caller()));
  }

  async ResumeRun(request: RecordedRunRequest): Promise<Run> {
    return this.start(await openResume(this.recordedRequest('resume', request), this.caller()));
  }

  async RepeatRun(request: RecordedRunRequest): Promise<Run> {
    return this.start(await openRerun(this.recordedRequest('rerun', request), this.caller()));
  }

  async VerifyRun(request: RecordedRunRequest): Promise<Run> {
    const warnings: string[] = [];
    const checked = this.recordedRequest('verify', request);
    const { modelName, summary } = await this.maintenance.pass(() =>
      verify(checked, this.caller(warnings), () => this.closing.signal),
    );
    const state = summary.status === 'verified' ? 'VERIFIED' : 'FAILED';
    return abridgedRun({ ...summary, state, modelName, warnings, rowsDone: 0, bytesDone: 0 });
  }

  async RestoreRun(request: RecordedRunRequest): Promise<Restoration & { warnings: string[] }> {
    const warnings: string[] = [];
    const checked = this.recordedRequest('restore', request);
    return { ...(await this.maintenance.pass(() => restore(checked, this.caller(warnings)))), warnings };
  }

  async ValidateModel(request: ModelRequest): Promise<Validation> {
    const found = await validate({ ...this.modelOf(request), ...this.optionsOf('validate', request) }, this.caller());
    return { ...found, warnings: abridgedMessages(formatProblems(found.warnings)) };
  }

  async PreviewModel(request: ModelRequest): Promise<{ text: string; warnings: string[] }> {
    const checked = { ...this.modelOf(request), ...this.optionsOf('preview', request) };
    if (checked.rows !== undefined && checked.rows > MAX_PREVIEW_ROWS)
      throw new UsageError(`rows: a server previews at most ${formatCount(MAX_PREVIEW_ROWS)} rows.`);
    const { text, warnings } = previewText(preview(checked, this.caller()), MAX_TEXT_BYTES);
    return { text, warnings: abridgedMessages(warnings) };
  }

  async DraftModel({ from, file }: { from?: string; file?: string }): Promise<Draft> {
    const source = from === undefined ? undefined : resolve(this.options.access.base, from);
    const { text, notes } = await draft({ from: source, file }, this.caller());
    return { text, notes: abridgedMessages(notes) };
  }

  async StopRun(request: RunReference): Promise<Run> {
    const run = this.find(request);
    if (!run.runsUntilStopped)
      throw new StatusError(
        status.FAILED_PRECONDITION,
        `the run ${request.runId} has its own end. CancelRun ends it early.`,
      );
    await run.stop();
    return abridgedRun(run.snapshot());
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
    this.closing.abort(new RunError(why));
    await Promise.all([...this.runs.values()].map((run) => run.cancel(why)));
    await this.maintenance.pass(async () => {});
  }

  private caller(warnings: string[] = []): Caller {
    const { access, launched } = this.options;
    return {
      access,
      launched,
      startedAt: performance.now(),
      onWarnings: (found) => warnings.push(...formatProblems(found)),
    };
  }

  private modelOf({ model, modelPath }: ModelRequest): ModelInput {
    if (Buffer.byteLength(model) > LIMITS.modelBytes)
      throw new UsageError(`the model is larger than the limit of ${formatCount(LIMITS.modelBytes)} bytes.`);
    return { modelFile: resolve(this.options.access.base, modelPath || 'model'), modelText: model };
  }

  private optionsOf<Name extends Operation>(operation: Name, request: Record<string, unknown>): OptionsOf<Name> {
    const { configFile: config, joinTimeout } = this.options;
    return checkedOptions(operation, {
      ...request,
      report: request.report === '' || request.report,
      config,
      joinTimeout,
    });
  }

  private recordedRequest<Name extends Operation>(
    operation: Name,
    { runId, manifest, manifestRunId, newManifest, ...options }: RecordedRunRequest,
  ): OptionsOf<Name> & { recorded: string } {
    const { access } = this.options;
    if (!runId && !manifest) throw new UsageError(`give the run_id or the manifest of the run to ${operation}.`);
    const recorded = resolve(access.base, runId ? this.find({ runId }).snapshot().manifest : manifest!);
    if (!access.mayWrite(recorded)) throw new ForbiddenPathError('the manifest', recorded, 'write');
    return {
      ...this.optionsOf(operation, { ...options, runId: runId || manifestRunId, manifest: newManifest }),
      recorded,
    };
  }

  private start(opened: OpenRun): Run {
    const { log, onReport } = this.options;
    const {
      job: { runId },
      record,
    } = opened.prepared;
    const refusal = this.refusalOf(runId);
    if (refusal) {
      opened.release();
      throw refusal;
    }
    const ended = [...this.runs].filter(([, run]) => !run.isRunning).map(([id]) => id);
    for (const id of [runId, ...ended.slice(0, 1 - MAX_ENDED)]) this.runs.delete(id);
    const run = new ServedRun(opened, { log, onReport });
    this.runs.set(runId, run);
    log.info({ run: runId, manifest: record.path }, 'a run has started');
    return abridgedRun(run.snapshot());
  }

  private refusalOf(runId: string): StatusError | undefined {
    if (this.closing.signal.aborted) return new StatusError(status.UNAVAILABLE, 'the server is stopping.');
    if (this.runs.get(runId)?.isRunning)
      return new StatusError(status.FAILED_PRECONDITION, `this server is driving the run ${runId} already.`);
    if ([...this.runs.values()].filter((run) => run.isRunning).length < MAX_RUNNING) return undefined;
    return new StatusError(status.RESOURCE_EXHAUSTED, `${MAX_RUNNING} runs are under way. Wait for one to end.`);
  }
}
