import { MS_PER_DAY, parseDuration, parseInstant } from '../../model/dates.js';
import { exactInteger, isDecimal, parseDecimal } from '../../util/numbers.js';

/** A point is in the units that the column stores. A bigint keeps a large one exact. */
export type Point = number | bigint;

export interface Axis<Bound extends Point = Point> {
  /** These are the stated bounds, or else the limits of the type. */
  low: Bound;
  high: Bound;
  /** Percentages and default parameters refer to this range, if there is one. */
  usual?: [Point, Point];
  /** Lognormal and exponential distributions start here. */
  zero: Point;
  /** These are Zipf's most frequent value, and the units from one rank to the next. */
  firstRank: Point;
  rankStep: number;
  /** This many units make what the user calls 1. */
  one: number;
  point(text: string): Point;
  distance(text: string): number;
  /** Tells whether the text is a distance rather than a point, where the two look different. */
  isDistance(text: string): boolean;
}

export function difference(a: Point, b: Point): number {
  const isWhole = (point: Point): boolean => typeof point === 'bigint' || Number.isInteger(point);
  return isWhole(a) && isWhole(b) ? Number(BigInt(a) - BigInt(b)) : Number(a) - Number(b);
}

/** Gives the axis of numbers that are stored with `scale` digits after the point. */
export function numberAxis<Bound extends Point>(
  stated: { min?: Bound; max?: Bound },
  [lowest, highest]: readonly [Bound, Bound],
  scale = 0,
): Axis<Bound> {
  const { min, max } = stated;
  const one = Number(`1e${scale}`);
  return {
    low: min ?? lowest,
    high: max ?? highest,
    usual: min !== undefined && max !== undefined ? [min, max] : undefined,
    zero: 0,
    firstRank: min ?? 1,
    rankStep: 1,
    one,
    point: (text) => exactInteger(text, scale) ?? parseDecimal(text) * one,
    distance: (text) => parseDecimal(text) * one,
    isDistance: () => false,
  };
}

/** Gives the axis of a list's positions or a table's rows, from 0. */
export function positionAxis(count: number): Axis<bigint> {
  const [min, max] = [0n, BigInt(count - 1)];
  return numberAxis({ min, max }, [min, max]);
}

/** The units are days, seconds or milliseconds since 1970. `usual` has the stated bounds, or else the defaults. */
export function timeAxis([low, high]: [number, number], usual: [number, number], unitMs: number): Axis<bigint> {
  const one = MS_PER_DAY / unitMs;
  return {
    low: BigInt(low),
    high: BigInt(high),
    usual,
    zero: usual[0],
    firstRank: usual[0],
    rankStep: one,
    one,
    point: (text) => parseInstant(text) / unitMs,
    distance: (text) => (isDecimal(text) ? parseDecimal(text) * one : parseDuration(text) / unitMs),
    isDistance: (text) => !/\d[-/.]\d+[-/.]\d/.test(text),
  };
}
