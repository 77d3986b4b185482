import type { Job } from '../../shared/job/job.js';
import { ShardSet } from '../../shared/job/shard-set.js';
import type { Progress, ShardReport } from '../../shared/queue/queue.js';
import type { PrepareOptions } from '../../shared/sinks/replacing.js';
import { type Sink, type TaskRunner } from '../../shared/sinks/sink.js';
import { messageOf, RunError } from '../../shared/util/errors.js';
import type { Log } from '../../shared/util/log.js';
import { onAbort, unlessAborted } from '../../shared/util/signals.js';
import { sumOf } from '../../shared/util/sum.js';
import type { Timers } from '../../shared/util/timers.js';
import type { Measures } from '../measure/measures.js';
import { RunMeter } from '../measure/run-meter.js';
import { Dispatcher } from './dispatch.js';
import type { LaunchedFleet } from './launched-fleet.js';
import { type Entries, Ledger, type LedgerEntry, mapEntries } from './ledger.js';
import { Merger } from './merger.js';
import { type Output, outputsOf, receiptsOf } from './outputs.js';
import { rehearse } from './rehearsal.js';
import { Replacement } from './replacement.js';
import { RunPlan } from './run-plan.js';
import type { RunRecord } from './run-record.js';
import { Scheduler } from './scheduler.js';
import { createTaskRunners } from './task-runner.js';
import { finishSinks, type Verdict, verdictOf, verifySinks } from './verify.js';

/** What earlier turns left of a run. */
export interface Earlier {
  epochId?: string;
  entries: Entries;
  /** Shards to write again even if they look whole. */
  unwanted: ShardSet;
  /** How many files may be replaced that differ from their receipts, with none intact. Default: 0. */
  toleratedFiles?: number;
  /** Whether the files that the run has set aside are to be removed at once. */
  discardsEarlier?: boolean;
}

/** A run that has passed every offline check. */
export interface PlannedRun {
  job: Job;
  /** For each table. */
  sinks: readonly (readonly Sink[])[];
  record: RunRecord;
  /** A new run may `repeat` a recorded one in place, whose files it then replaces and no other run's. */
  start: { prepare: PrepareOptions; repeat?: Entries } | { earlier: Earlier };
}

export interface Execution extends PlannedRun {
  launch(): Promise<LaunchedFleet>;
  /** How long to wait for the first workers. */
  joinMs: number;
  interrupted: AbortSignal;
  /** Ends an open plan in good order. */
  enough?: AbortSignal;
  meter?: RunMeter;
  onReport?(report: ShardReport): void;
  log: Log;
  timers: Timers;
  onProgress(progress: Progress): void;
  /** Gets what the user should hear before the run ends. Each is also in the verdict's notices. */
  onNotice?(notice: string): void;
  /** Called once the run is on record, with what earlier turns stored and this one keeps. */
  onRecorded?(kept: Progress): void;
}

export interface RunResult {
  verdict: Verdict;
  /** How many stored a shard. */
  workers: number;
  /** Those that earlier turns had stored. */
  keptRows: number;
  /** The rows of every shard that has a receipt, the kept ones included. */
  storedRows?: number;
  measures?: Measures;
}

/** Well above the time it takes for a dead worker's shard, or a lost one, to be delivered again. */
const SHORTEST_STALL_MS = 30_000;
const MOST_PROBLEMS_OF_A_SINK = 10;
const SIZE_TOLERANCE = 0.02;

/** One turn at a run. It throws if the turn cannot start; once it has, a failure is its verdict. */
export async function execute(execution: Execution): Promise<RunResult> {
  try {
    const launched = await execution.launch();
    return await new Epoch(execution, launched).run();
  } finally {
    execution.record.release();
  }
}

class Epoch {
  private readonly ledger: Ledger;
  private readonly outputs: Output[];
  private readonly ended = new AbortController();
  private readonly meter: RunMeter;
  private readonly merger: Merger | undefined;
  private readonly taskRunnerOf: (output: Output) => TaskRunner;
  private readonly replacement: Replacement;
  private readonly signals: readonly AbortSignal[];
  /** Those that were given before the end. */
  private readonly notices: string[] = [];
  private usesOwnDisks = false;
  private scheduler: Scheduler | undefined;
  private keptRows = 0;
  /** Set once the run is on record. */
  private entries: Entries | undefined;

  constructor(
    private readonly execution: Execution,
    private readonly launched: LaunchedFleet,
  ) {
    const { job, sinks, record, start, log, timers } = execution;
    this.outputs = outputsOf(job, sinks);
    this.merger = 'prepare' in start ? new Merger(this.outputs, () => record.synced(), log) : undefined;
    this.ledger = new Ledger(new RunPlan(job.tables), (entry) => {
      record.append(entry);
      this.noteHosts(entry);
      this.merger?.add(entry);
    });
    this.meter = execution.meter ?? new RunMeter(job, timers);
    this.signals = [this.ended.signal, launched.failed, launched.queue.lost];
    this.taskRunnerOf = createTaskRunners({ job, launched, signal: this.ended.signal, timers });
    this.replacement = new Replacement({
      job,
      record,
      outputs: this.outputs,
      taskRunnerOf: this.taskRunnerOf,
      notify: (notice) => {
        this.notices.push(notice);
        execution.onNotice?.(notice);
      },
      rehearse: () => rehearse({ ...execution, ...launched, stallMs: this.stallMs, signals: this.signals }),
    });
  }

  async run(): Promise<RunResult> {
    const { record, interrupted, log } = this.execution;
    const stopListening = onAbort([interrupted, record.lost], (reason) => this.ended.abort(reason));
    let verdict: Verdict | undefined;
    try {
      try {
        verdict = await this.storeAndVerify();
      } finally {
        await this.launched.stop(verdict?.status === 'verified');
      }
    } catch (error) {
      await Promise.allSettled(this.outputs.map(({ sink }) => sink.cleanUp()));
      if (!this.entries && 'prepare' in this.execution.start && !this.replacement.isBinding)
        await this.replacement.rollBack();
      if (!this.entries && !('prepare' in this.execution.start && this.replacement.isBinding)) throw error;
      if (!(error instanceof RunError)) log.error({ err: error }, 'unexpected error');
      verdict = verdictOf('failed', messageOf(error));
    } finally {
      stopListening();
    }
    verdict = this.withEarlierFiles(verdict);
    this.meter.end(this.ledger.isComplete);
    const measures = this.meter.measures();
    try {
      await record.end(verdict, this.entries ?? [], measures);
    } catch (error) {
      verdict = { ...verdict, status: 'failed', problems: [...new Set([...verdict.problems, messageOf(error)])] };
    }
    return {
      verdict,
      workers: this.ledger.workers.size,
      keptRows: this.keptRows,
      storedRows: this.ledger.totals.rows,
      measures,
    };
  }

  private get stallMs(): number {
    return Math.max(this.execution.joinMs, SHORTEST_STALL_MS);
  }

  private noteHosts({ receipts }: LedgerEntry): void {
    this.usesOwnDisks ||= receipts.some(({ files }) => files.some(({ host }) => host !== ''));
  }

  private withEarlierFiles(verdict: Verdict): Verdict {
    const notices = [...this.notices, ...verdict.notices];
    if (verdict.status === 'verified') return { ...verdict, notices };
    const { setAsideFiles } = this.execution.record.replacement ?? {};
    notices.push(...this.replacement.advice(verdict.problems, this.usesOwnDisks));
    return { ...verdict, notices, ...(setAsideFiles ? { setAsideFiles } : {}) };
  }

  private async storeAndVerify(): Promise<Verdict> {
    const { execution, launched, ledger, outputs, taskRunnerOf, replacement } = this;
    const { job, record, start } = execution;
    const { stopCondition } = job;
    // Earlier output is not touched until there are workers to replace it.
    if ('prepare' in start) await this.awaitWorkers();
    await record.acquire();
    if ('prepare' in start) {
      if (start.repeat) await this.checkOwnership(start.repeat, 1);
      await replacement.prepare(start.prepare);
    }
    await record.begin('earlier' in start ? await this.recover(start.earlier) : []);
    this.entries = record.entries();
    for await (const entry of this.entries) {
      ledger.count(entry);
      this.noteHosts(entry);
    }
    this.keptRows = ledger.totals.rows;
    execution.onRecorded?.({ ...ledger.totals });

    if ('earlier' in start && !ledger.isComplete) await this.awaitWorkers();
    // `receiptsOf` remembers what it has read of a list, so that list must not be one that is still to grow.
    await replacement.makeRoom(record.entries(), 'earlier' in start && start.earlier.discardsEarlier);
    if (!ledger.isComplete) {
      await this.dispatch().finally(() => this.merger?.stop());
      execution.onProgress(ledger.totals);
    }

    // Joining uses parts up, so a receipt that was lost after this would cost its whole file.
    await record.synced();
    const given = record.replacement && { overwrite: record.replacement.overwrite, inputFiles: [] };
    const optionsOf = (output: Output): PrepareOptions | undefined => given && replacement.optionsFor(output, given);
    const { entries, notices } = await finishSinks({ outputs, taskRunnerOf, optionsOf }, this.entries);
    this.entries = entries;
    const checks = { deep: false, mostProblems: MOST_PROBLEMS_OF_A_SINK };
    const verdict = await verifySinks({ outputs, taskRunnerOf }, entries, checks);
    if (verdict.status === 'verified') notices.push(...(await replacement.complete(this.usesOwnDisks)));
    return {
      ...verdict,
      notices: [
        ...launched.fleet.refusals(),
        ...notices,
        ...verdict.notices,
        ...this.shortfalls(stopCondition, verdict),
      ],
    };
  }

  private async dispatch(): Promise<void> {
    const { execution, launched, ledger, meter, stallMs, signals } = this;
    const { job, record, timers, enough } = execution;
    const scheduler = new Scheduler(job, ledger, timers, (dispatched) => record.noteDispatched?.(dispatched));
    this.scheduler = scheduler;
    meter.begin(scheduler);
    if (job.stopCondition?.size) for await (const entry of this.entries!) scheduler.noteStored(entry);
    const lanes = execution.sinks.map((own) => own.flatMap((sink) => sink.lanes ?? []));
    // Both are called by the dispatcher, which so learns of a record that cannot be written.
    const onProgress = (progress: Progress): void => {
      if (enough?.aborted) scheduler.close();
      execution.onProgress(progress);
    };
    const onReport = (report: ShardReport): void => {
      meter.add(report);
      execution.onReport?.(report);
      if (meter.search?.isOver) scheduler.close();
    };
    await new Dispatcher({
      ...execution,
      ...launched,
      ledger,
      scheduler,
      lanes,
      stallMs,
      signals,
      onProgress,
      onReport,
    }).dispatch();
  }

  /** Where a run did not end as its goal said. */
  private shortfalls(stopCondition: Job['stopCondition'], { sinks }: Verdict): string[] {
    const share = stopCondition?.size ? sumOf(sinks, ({ bytes }) => bytes) / stopCondition.size.bytes : 1;
    if (this.scheduler?.hasRunOut)
      return ['the run ended early, since its model or its row count allows no more rows.'];
    return Math.abs(share - 1) > SIZE_TOLERANCE
      ? [`the run stored ${Math.round(100 * share)}% of its --size, which is too few rows to come closer.`]
      : [];
  }

  /** Gives the entries that still hold. */
  private async recover({ epochId, entries, unwanted, toleratedFiles = 0 }: Earlier): Promise<Entries> {
    const { log } = this.execution;
    const altered = await this.checkOwnership(entries, toleratedFiles);
    if (epochId !== undefined) {
      await this.launched.queue
        .withdraw(epochId)
        .catch((error: unknown) => log.info({ error: messageOf(error) }, 'the earlier orders were not cleared'));
    }
    const lost = new ShardSet();
    for (const output of this.outputs) {
      const own = altered.get(output) ?? new Set();
      const isUnwanted = (shard: number): boolean => unwanted.has(shard) || own.has(shard);
      const gone = await output.sink.recover(receiptsOf(entries, output), isUnwanted, output.shards.first);
      for (const index of [...gone, ...own]) lost.add(index);
    }
    return mapEntries(entries, (entry) => (lost.has(entry.index) || unwanted.has(entry.index) ? undefined : entry));
  }

  /** Before any sink is changed. Gives each output's shards whose bytes are not those of their receipts. */
  private async checkOwnership(entries: Entries, toleratedFiles: number): Promise<Map<Output, Set<number>>> {
    const altered = new Map<Output, Set<number>>();
    for (const output of this.outputs) {
      const { recordedOutputs } = this.replacement.optionsFor(output, { overwrite: false, inputFiles: [] });
      const options = { firstShard: output.shards.first, toleratedFiles, recordedOutputs };
      const receipts = receiptsOf(entries, output);
      altered.set(
        output,
        new Set(await output.sink.files?.checkOwnership(receipts, this.taskRunnerOf(output), options)),
      );
    }
    return altered;
  }

  private async awaitWorkers(): Promise<void> {
    const { launched, signals } = this;
    const { joinMs, timers } = this.execution;
    const over = new AbortController();
    const cancel = timers.after(joinMs, () =>
      over.abort(new RunError([launched.explainAbsence(joinMs / 1000), ...launched.fleet.refusals()].join('\n'))),
    );
    try {
      await unlessAborted(launched.fleet.joined(launched.expectedWorkers, over.signal), [...signals, over.signal]);
      over.signal.throwIfAborted();
    } finally {
      cancel();
      over.abort();
    }
  }
}
