// Plans a run that has a rate or a stop condition: its clock, its row count and its shards.
import { type Clock, firstRowDue } from '../../shared/generate/clock.js';
import { FieldError } from '../../shared/generate/generator.js';
import { type Job, type StopCondition, type TableJob, tableJob } from '../../shared/job/job.js';
import type { Plan } from '../../shared/job/plan.js';
import { generatorFor } from '../../shared/job/resources.js';
import { SINK_TYPES } from '../../shared/sinks/index.js';
import { UsageError } from '../../shared/util/errors.js';
import { Problems } from '../../shared/util/problems.js';
import { sumOf } from '../../shared/util/sum.js';
import { parsePositiveDuration, parseRate, parseSize, type Rate } from '../measure/amounts.js';
import { pacedClock, searchSteps, tiersOf } from '../measure/schedule.js';
import { mostBytesPerRow, planRun, type RowCounts, shardRows } from '../run/plan.js';
import type { PreparedJob } from './bind.js';
import type { Counts } from './plan.js';
import { sampledBytesPerRow } from './row-bytes.js';

/** Says how fast a run goes, and what ends it if a row count does not. */
export interface Pace {
  rate?: string;
  duration?: string;
  size?: string;
  forever?: boolean;
  findLimit?: boolean;
}

interface ParsedPace {
  rate?: Rate;
  ms?: number;
  bytes?: number;
  findsLimit?: boolean;
  isUnbounded: boolean;
}

interface PacedPlan extends Pick<Job, 'clock' | 'stopCondition'> {
  /** The model is compiled for these counts. */
  counts: Counts;
  plan: Plan;
}

const MAX_UNBOUNDED_ROWS = 1e15;
/** A paced shard lasts this long. If a worker dies, only the rows of its short shards come late. */
const SHARD_MS = { streaming: 250, files: 1000 };
/** A run that has to end promptly gets the shard size of a run with this many rows. */
const AS_IF_ROWS = 50_000_000;
const FIRST_SEARCH_RATE = '1k';

/** Without a count, the trial has one row, since the default count may be more than the model's fields allow. */
export function trialCounts(counts: Counts, hasTables: boolean): Counts {
  return hasTables || hasCount(counts) || counts.scale ? counts : { ...counts, rows: 1 };
}

export function planPace(trial: PreparedJob, pace: ParsedPace, counts: Counts): PacedPlan {
  if (trial.job.tables.length > 1)
    throw new UsageError('--rate, --duration, --size and --forever are for one table. Choose it with --table.');
  const job = tableJob(trial.job, 0);
  const isCounted = job.model.table !== '' || hasCount(counts) || counts.scale !== undefined;
  const hasOwnEnd = pace.isUnbounded || pace.ms !== undefined || pace.rate!.steps.at(-1)!.ms !== undefined;
  const counted = isCounted ? job.plan.rows : hasOwnEnd ? undefined : planRun(counts, 1).rows;
  const clock = clockOf(trial, pace, counted);
  const scheduledMs = pace.ms ?? (hasOwnEnd && !isCounted ? sumOf(clock.schedule ?? [], ({ ms }) => ms) : undefined);
  const rows = pace.isUnbounded
    ? (counted ?? mostRows({ ...job, clock }))
    : Math.min(
        counted ?? MAX_UNBOUNDED_ROWS,
        scheduledMs === undefined ? Number.POSITIVE_INFINITY : firstRowDue(clock, scheduledMs),
      );
  const stopCondition = stopConditionOf(job, pace);
  const rowsPerIteration = counts.iterations ? job.plan.rowsPerIteration : counts.rowsPerIteration;
  return {
    clock,
    counts: job.model.table ? counts : { rowsPerIteration: counts.rowsPerIteration, rows },
    plan: planOf({ ...job, clock }, rows, rowsPerIteration, stopCondition),
    stopCondition,
  };
}

export function withPacedPlan(job: Job, { plan, stopCondition }: PacedPlan): Job {
  return { ...job, stopCondition, tables: [{ ...job.tables[0], plan }] };
}

function hasCount({ rows, iterations }: RowCounts): boolean {
  return (rows ?? iterations) !== undefined;
}

/** Gives nothing for a run that writes a count of rows as fast as it can. */
export function parsePace(counts: Pace & RowCounts): ParsedPace | undefined {
  const { rate = counts.findLimit ? FIRST_SEARCH_RATE : undefined, duration, size, forever, findLimit } = counts;
  const ends = Object.entries({ '--size': size, '--forever': forever, '--find-limit': findLimit }).filter(
    ([, given]) => given,
  );
  if (rate === undefined && duration === undefined && size === undefined && ends.length === 0) return undefined;
  const problems = new Problems();
  const parsed = <T>(file: string, text: string | undefined, parse: (text: string) => T): T | undefined =>
    text === undefined ? undefined : problems.attempt('', { file }, () => parse(text));
  const pace = {
    rate: parsed('--rate', rate, parseRate),
    ms: parsed('--duration', duration, parsePositiveDuration),
    bytes: parsed('--size', size, parseSize),
    findsLimit: findLimit,
    isUnbounded: ends.length > 0 || (duration !== undefined && rate === undefined),
  };
  const others = [
    ...ends.map(([flag]) => flag),
    ...(duration ? ['--duration'] : []),
    ...(hasCount(counts) ? ['--rows'] : []),
  ];
  if (ends.length > 0 && others.length > 1)
    problems.error(`${others[0]} and ${others[1]} each say when the run ends. Leave one out.`);
  if (findLimit && pace.rate && (pace.rate.steps.length > 1 || pace.rate.steps[0].from !== pace.rate.steps[0].to))
    problems.error('with --find-limit, --rate gives the first step alone, as in 10k or 10k:30s.');
  problems.throwIfErrors();
  return pace;
}

function clockOf(trial: PreparedJob, { rate, ms, findsLimit }: ParsedPace, rows: number | undefined): Clock {
  const { clock } = trial.job;
  if (!rate) return clock;
  const unit = rate.isInBytes ? sampledBytesPerRow(trial, rate, ms) : 1;
  const steps = rate.steps.map((step) => ({ ...step, from: step.from / unit, to: step.to / unit }));
  const problems = new Problems();
  const paced = problems.attempt('', { file: '--rate' }, () =>
    pacedClock(clock.startMs, findsLimit ? searchSteps(steps[0]) : steps, { ms, rows }),
  );
  problems.throwIfErrors();
  return paced!;
}

function stopConditionOf(job: TableJob, { isUnbounded, ms, bytes, findsLimit }: ParsedPace): StopCondition | undefined {
  if (!isUnbounded) return undefined;
  if (bytes === undefined) return { dispatchedRows: 0, ms, findsLimit };
  if (job.sinks.every(({ name }) => name === 'null')) throw new UsageError('--size needs a sink that stores bytes.');
  return { dispatchedRows: 0, size: { bytes, mostBytesPerRow: mostBytesPerRow(job) } };
}

function planOf(
  job: TableJob,
  rows: number,
  rowsPerIteration: number | undefined,
  stopCondition: StopCondition | undefined,
): Plan {
  const { clock } = job;
  let most = shardRows(AS_IF_ROWS, generatorFor(job).rowBytes);
  // The first shards must be stored well before the size is reached, since they show how many bytes a row takes.
  if (stopCondition?.size)
    most = Math.max(1, Math.min(most, Math.floor(stopCondition.size.bytes / stopCondition.size.mostBytesPerRow / 2)));
  if (!clock.schedule) return planRun({ rows, rowsPerIteration }, 1, most);
  const streams = SINK_TYPES.some(
    ({ name, isStreaming }) => isStreaming && job.sinks.some((sink) => sink.name === name),
  );
  const tiers = tiersOf(clock, SHARD_MS[streams ? 'streaming' : 'files'], most).filter(
    ({ firstRow }, n) => n === 0 || firstRow < rows,
  );
  const plan = planRun({ rows, rowsPerIteration }, 1, Math.max(...tiers.map(({ rowsPerShard }) => rowsPerShard)));
  return rowsPerIteration === undefined && tiers.length > 1 ? { ...plan, tiers } : plan;
}

/** Finds the most rows that the model's counters, unique fields and times allow. */
function mostRows(job: TableJob): number {
  const allows = (rows: number): boolean => {
    try {
      return Boolean(generatorFor({ ...job, plan: { ...job.plan, rows } }));
    } catch (error) {
      if (error instanceof FieldError) return false;
      throw error;
    }
  };
  let [low, high] = [1, MAX_UNBOUNDED_ROWS];
  if (allows(high)) return high;
  while (high - low > 1) {
    const middle = Math.floor(high > 4 * low ? Math.sqrt(low * high) : (low + high) / 2);
    if (allows(middle)) low = middle;
    else high = middle;
  }
  return low;
}
