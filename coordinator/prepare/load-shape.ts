import { type Clock, firstRowDue } from '../../shared/generate/clock.js';
import { FieldError } from '../../shared/generate/generator.js';
import { type StopCondition, type TableJob, tableJob } from '../../shared/job/job.js';
import type { Plan } from '../../shared/job/plan.js';
import { generatorFor } from '../../shared/job/resources.js';
import { createSinks, SINK_TYPES } from '../../shared/sinks/index.js';
import { UsageError } from '../../shared/util/errors.js';
import { Problems } from '../../shared/util/problems.js';
import { sumOf } from '../../shared/util/sum.js';
import { parseLength, parseRate, parseSize, type Rate } from '../measure/amounts.js';
import { pacedClock, searchSteps, tiersOf } from '../measure/schedule.js';
import { mostBytesPerRow, planRun, type RowCounts, shardRows } from '../run/plan.js';
import { type JobRequest, type LoadedJob, loadJob } from './load-job.js';
import { sampledBytesPerRow } from './row-bytes.js';

/** How fast a run goes, and how it ends if not at a count of rows. */
export interface LoadShape {
  rate?: string;
  duration?: string;
  size?: string;
  forever?: boolean;
  findLimit?: boolean;
}

interface Shape {
  rate?: Rate;
  ms?: number;
  bytes?: number;
  isOpen: boolean;
}

const MOST_UNBOUNDED_ROWS = 1e15;
/** A paced shard's length. Threads take turns at them, and a dead worker's is all that comes late. */
const SHARD_MS = { streaming: 250, files: 1000 };
/** Chooses the shards of a run that has to be quick to end. */
const AS_IF_ROWS = 50_000_000;

/** A job whose clock and plan are those of its `LoadShape`. */
export async function loadShapedJob(request: JobRequest & { counts: LoadShape }): Promise<LoadedJob> {
  const { counts } = request;
  const shape = shapeOf(counts);
  if (!shape) return loadJob(request);
  // The schedule may need the rows' size, and the model's checks need the schedule.
  const first = await loadJob({
    ...request,
    counts: hasCount(counts) ? counts : { ...counts, rows: counts.scale ? undefined : 1 },
  }).catch(
    // Each table of a model says how many rows it has.
    () => loadJob(request),
  );
  if (first.job.tables.length > 1)
    throw new UsageError('--rate, --duration, --size and --forever are for one table. Choose it with --table.');
  const job = tableJob(first.job, 0);
  const isCounted = job.model.table !== '' || hasCount(counts) || counts.scale !== undefined;
  const hasOwnEnd = shape.isOpen || shape.ms !== undefined || shape.rate!.steps.at(-1)!.ms !== undefined;
  const counted = isCounted ? job.plan.rows : hasOwnEnd ? undefined : planRun(counts, 1).rows;
  const clock = clockOf(first, shape, counted, counts);
  const scheduledMs = shape.ms ?? (hasOwnEnd && !isCounted ? sumOf(clock.schedule ?? [], ({ ms }) => ms) : undefined);
  const rows = shape.isOpen
    ? (counted ?? mostRows({ ...job, clock }))
    : Math.min(
        counted ?? MOST_UNBOUNDED_ROWS,
        scheduledMs === undefined ? Number.POSITIVE_INFINITY : firstRowDue(clock, scheduledMs),
      );

  const loaded = await loadJob({
    ...request,
    clock,
    counts: job.model.table ? counts : { rowsPerIteration: counts.rowsPerIteration, rows },
  });
  const stopCondition = stopConditionOf(job, shape, counts);
  const rowsPerIteration = counts.iterations ? job.plan.rowsPerIteration : counts.rowsPerIteration;
  const table = { ...loaded.job.tables[0], plan: planOf({ ...job, clock }, rows, rowsPerIteration, stopCondition) };
  const shaped = { ...loaded.job, stopCondition, tables: [table] };
  // A sink must know that the plan is open, or it would take the plan's rows at their word.
  const sinks = await createSinks(tableJob(shaped, 0), () => loaded.generators[0].batch);
  return { ...loaded, job: shaped, sinks: [sinks] };
}

function hasCount({ rows, iterations }: RowCounts): boolean {
  return (rows ?? iterations) !== undefined;
}

function shapeOf(counts: LoadShape & RowCounts): Shape | undefined {
  const { rate = counts.findLimit ? '1k' : undefined, duration, size, forever, findLimit } = counts;
  const ends = Object.entries({ '--size': size, '--forever': forever, '--find-limit': findLimit }).filter(
    ([, given]) => given,
  );
  if (rate === undefined && duration === undefined && size === undefined && ends.length === 0) return undefined;
  const problems = new Problems();
  const parsed = <T>(file: string, text: string | undefined, parse: (text: string) => T): T | undefined =>
    text === undefined ? undefined : problems.attempt('', { file }, () => parse(text));
  const shape = {
    rate: parsed('--rate', rate, parseRate),
    ms: parsed('--duration', duration, parseLength),
    bytes: parsed('--size', size, parseSize),
    isOpen: ends.length > 0 || (duration !== undefined && rate === undefined),
  };
  const others = [
    ...ends.map(([flag]) => flag),
    ...(duration ? ['--duration'] : []),
    ...(hasCount(counts) ? ['--rows'] : []),
  ];
  if (ends.length > 0 && others.length > 1)
    problems.error(`${others[0]} and ${others[1]} each say when the run ends. Leave one out.`);
  if (findLimit && shape.rate && (shape.rate.steps.length > 1 || shape.rate.steps[0].from !== shape.rate.steps[0].to))
    problems.error('with --find-limit, --rate gives the first step alone, as in 10k or 10k:30s.');
  problems.throwIfErrors();
  return shape;
}

function clockOf(loaded: LoadedJob, { rate, ms }: Shape, rows: number | undefined, { findLimit }: LoadShape): Clock {
  const { clock } = loaded.job;
  if (!rate) return clock;
  const unit = rate.isInBytes ? sampledBytesPerRow(loaded, rate, ms) : 1;
  const steps = rate.steps.map((step) => ({ ...step, from: step.from / unit, to: step.to / unit }));
  const problems = new Problems();
  const paced = problems.attempt('', { file: '--rate' }, () =>
    pacedClock(clock.startMs, findLimit ? searchSteps(steps[0]) : steps, { ms, rows }),
  );
  problems.throwIfErrors();
  return paced!;
}

function stopConditionOf(
  job: TableJob,
  { isOpen, ms, bytes }: Shape,
  { findLimit }: LoadShape,
): StopCondition | undefined {
  if (!isOpen) return undefined;
  if (bytes === undefined) return { dispatchedRows: 0, ms, findsLimit: findLimit };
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
  // The first shards show what a row takes, before the end has to be placed.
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

/** As many as the model's counters, unique fields and times allow. */
function mostRows(job: TableJob): number {
  const allows = (rows: number): boolean => {
    try {
      return Boolean(generatorFor({ ...job, plan: { ...job.plan, rows } }));
    } catch (error) {
      if (error instanceof FieldError) return false;
      throw error;
    }
  };
  let [low, high] = [1, MOST_UNBOUNDED_ROWS];
  if (allows(high)) return high;
  while (high - low > 1) {
    const middle = Math.floor(high > 4 * low ? Math.sqrt(low * high) : (low + high) / 2);
    if (allows(middle)) low = middle;
    else high = middle;
  }
  return low;
}
