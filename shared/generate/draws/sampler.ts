import { parseDecimal } from '../../util/numbers.js';
import { blaming, Invalid } from '../../util/problems.js';
import type { FieldContext } from '../field-type.js';
import { UNARY_FUNCTIONS } from '../portable-math.js';
import type { Rows } from '../rows.js';
import { type Axis, difference, type Point } from './axis.js';
import type { Distribution } from './distribution.js';

const { log, log1p } = UNARY_FUNCTIONS;

/** Bounds this many standard deviations from the mean are a mistake. */
const FARTHEST_BOUNDS = 100;
const HIGHEST_EXPONENT = 50;

export interface Sampler {
  /** The origin is a whole number if the values are. */
  readonly origin: Point;
  /** Draws each row's distance from `origin`. For a whole number it is to be rounded down. */
  fill(rows: Rows, offsets: Float64Array): void;
}

/** Draws by a distribution that is cut off at the ends of the axis. */
export function sampler(context: FieldContext, distribution: Distribution, axis: Axis): Sampler {
  return blaming('distribution', () => {
    const parameters = new Parameters(distribution, axis);
    const build = { normal, lognormal, exponential, zipf }[distribution.type as 'normal'];
    return build(parameters, axis, context);
  });
}

class Parameters {
  /** Whole numbers stand for all that rounds to them, so the values at the bounds get their full share. */
  readonly half: number;
  readonly usualWidth: number | undefined;

  constructor(
    private readonly given: Distribution,
    private readonly axis: Axis,
  ) {
    this.half = typeof axis.low === 'bigint' ? 0.5 : 0;
    this.usualWidth = axis.usual && (difference(axis.usual[1], axis.usual[0]) + 2 * this.half || undefined);
  }

  number(key: 'mu' | 'sigma' | 'rate' | 'exponent'): number | undefined {
    const value = this.read(key, parseDecimal);
    return key === 'mu' || key === 'exponent' ? value : positive(key, value);
  }

  mean(): Point | undefined {
    const { axis } = this;
    return this.read('mean', (text) => {
      const share = this.share(text);
      if (share !== undefined) return this.fromStart(share - this.half);
      return axis.isDistance(text) ? Number(axis.zero) + axis.distance(text) : axis.point(text);
    });
  }

  meanFromZero(): number | undefined {
    const mean = this.mean();
    const distance = mean === undefined ? undefined : difference(mean, this.axis.zero);
    if (distance === undefined || distance > 0) return distance;
    throw new Invalid(`mean: it must be above where ${this.given.type} starts, which is 0, or a date's min.`);
  }

  stddev(): number | undefined {
    const stddev = this.read('stddev', (text) => this.share(text) ?? this.axis.distance(text));
    return positive('stddev', stddev);
  }

  fromStart(distance: number): Point {
    const [start] = this.axis.usual!;
    const near = Number(start) + distance;
    return typeof start === 'bigint' && !Number.isSafeInteger(Math.round(near))
      ? start + BigInt(Math.round(distance))
      : near;
  }

  private share(text: string): number | undefined {
    if (!text.endsWith('%')) return undefined;
    if (this.usualWidth === undefined) throw new Invalid('a percentage needs both min and max.');
    return (parseDecimal(text.slice(0, -1)) / 100) * this.usualWidth;
  }

  private read<T extends Point>(key: Exclude<keyof Distribution, 'type'>, parse: (text: string) => T): T | undefined {
    const text = this.given[key];
    try {
      const value = text === undefined ? undefined : parse(text);
      if (value === undefined || Math.abs(Number(value)) < 1e300) return value;
      throw new Invalid('it is too large.');
    } catch (error) {
      throw error instanceof Invalid ? new Invalid(`${key}: ${error.message}`) : error;
    }
  }
}

function positive(key: string, value: number | undefined): number | undefined {
  if (value === undefined || value > 1e-300) return value;
  throw new Invalid(`${key}: it must be above 0.`);
}

function outOfReach(): Invalid {
  return new Invalid('it has next to nothing within the bounds. Move its mean, or the bounds.');
}

/** `low` and `high` are the bounds, in the units of `mean` and `stddev`. */
function normalDraws(
  { random }: FieldContext,
  mean: number,
  stddev: number,
  low: number,
  high: number,
): Sampler['fill'] {
  const [from, to] = [(low - mean) / stddev, (high - mean) / stddev];
  if (!(from <= FARTHEST_BOUNDS && to >= -FARTHEST_BOUNDS)) throw outOfReach();
  return (rows, out) =>
    rows.kernels.randomNormals(rows.address, random.keyA, random.keyB, mean, stddev, from, to, out.byteOffset);
}

function normal(parameters: Parameters, { low, high, one }: Axis, context: FieldContext): Sampler {
  const { half, usualWidth } = parameters;
  const mean = parameters.mean() ?? (usualWidth ? parameters.fromStart(usualWidth / 2 - half) : 0);
  const stddev = parameters.stddev() ?? (usualWidth ? usualWidth / 6 : one);
  const origin = half > 0 && typeof mean === 'number' ? Math.round(mean) : mean;
  const [from, to] = [difference(low, origin), difference(high, origin) + 2 * half];
  return { origin, fill: normalDraws(context, difference(mean, origin) + half, stddev, from, to) };
}

function lognormal(parameters: Parameters, { low, high, zero, one }: Axis, context: FieldContext): Sampler {
  const { half, usualWidth } = parameters;
  const mu = parameters.number('mu');
  const sigma = parameters.number('sigma');
  const stddev = parameters.stddev();
  const isOfLogarithm = (mu ?? sigma) !== undefined;
  const given = parameters.meanFromZero();
  if (isOfLogarithm && (given ?? stddev) !== undefined)
    throw new Invalid("give the values' mean and stddev, or their logarithm's mu and sigma, not both.");
  const usualMean = usualWidth && Math.max(0, difference(low, zero)) + usualWidth / 5;
  const mean = isOfLogarithm ? undefined : (given ?? usualMean ?? stddev);
  const ratio = mean && (stddev ?? mean) / mean;
  const variance = ratio ? log1p(ratio * ratio) : (sigma ?? 1) * (sigma ?? 1);
  const center = mean ? log(mean) - variance / 2 : (mu ?? 0) + log(one);
  const [from, to] = [log(Math.max(0, difference(low, zero) - half)), log(difference(high, zero) + half)];
  const draw = normalDraws(context, center, Math.sqrt(variance), from, to);
  return {
    origin: zero,
    fill: (rows, out) => {
      draw(rows, out);
      rows.kernels.exponentiate(rows.count, out.byteOffset, half);
    },
  };
}

function exponential(parameters: Parameters, { low, high, zero, one }: Axis, { random }: FieldContext): Sampler {
  const { half, usualWidth } = parameters;
  const given = parameters.meanFromZero();
  const perOne = parameters.number('rate');
  if (given !== undefined && perOne !== undefined) throw new Invalid('give mean or rate, not both.');
  const mean = given ?? (perOne ? one / perOne : usualWidth ? usualWidth / 5 : one);
  // Rounded down, this rate gives whole numbers of that very mean.
  const rate = half > 0 ? log1p(1 / mean) : 1 / mean;
  const origin = low > zero ? low : zero;
  const length = difference(high, origin) + 2 * half;
  if (high < origin) throw outOfReach();
  return {
    origin,
    fill: (rows, out) =>
      rows.kernels.randomExponentials(rows.address, random.keyA, random.keyB, rate, length, out.byteOffset),
  };
}

function zipf(parameters: Parameters, { high, firstRank, rankStep }: Axis, { random, warn }: FieldContext): Sampler {
  const exponent = parameters.number('exponent') ?? 1;
  if (exponent < 0 || exponent > HIGHEST_EXPONENT) throw new Invalid(`exponent: give 0 to ${HIGHEST_EXPONENT}.`);
  const length = difference(high, firstRank) + 2 * parameters.half;
  if (!(length > 0)) throw new Invalid('zipf counts up from min, or from 1. Give a min below max.');
  if (parameters.half === 0 && length <= 1)
    warn('zipf takes whole steps from min, so these bounds leave one value. Widen them.', 'distribution');
  return {
    origin: firstRank,
    fill: (rows, out) =>
      rows.kernels.randomZipfs(rows.address, random.keyA, random.keyB, exponent, rankStep, length, out.byteOffset),
  };
}
