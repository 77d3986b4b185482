import type { Moment } from './moment.js';

/** A letter's text depends on only this part of an instant. */
export type Unit = 'year' | 'weekYear' | 'date' | 'weekday' | 'minute' | 'second' | 'millisecond';

export interface Printer {
  /** `of` gives a number below this. */
  values: number;
  of: (moment: Moment) => number;
  print: (value: number) => string;
}

/** Gives nothing for a count that Java does not allow. Text is for a letter that never varies in UTC. */
type Letter = (count: number) => Printer | string | undefined;

const MONTHS = ' January February March April May June July August September October November December'.split(' ');
const WEEKDAYS = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ');
const QUARTERS = ['', '1st', '2nd', '3rd', '4th'];

function number(mostLetters: number, values: number, of: Printer['of']): Letter {
  return (count) =>
    count > mostLetters ? undefined : { values, of, print: (value) => String(value).padStart(count, '0') };
}

/** Three letters give the short name, four the full one and five its initial. */
function name(names: readonly string[], of: Printer['of']): Letter {
  return (count) =>
    count > 5
      ? undefined
      : { values: names.length, of, print: (value) => names[value].slice(0, [3, 3, 3, 9, 1][count - 1]) };
}

function numberOrName(numeric: Letter, named: Letter): Letter {
  return (count) => (count <= 2 ? numeric : named)(count);
}

/** The last week of 9999 belongs to the year 10000. */
function year(of: Printer['of']): Letter {
  return (count) => (count === 2 ? number(2, 100, (moment) => of(moment) % 100) : number(19, 10_001, of))(count);
}

const fixed =
  (...texts: (string | undefined)[]): Letter =>
  (count) =>
    texts[count - 1];
const millisecond = ({ msOfDay }: Moment): number => msOfDay % 1000;
const quarterOf = ({ month }: Moment): number => Math.ceil(month / 3);

const calendarYear = year((moment) => moment.year);
const month = numberOrName(
  number(2, 13, (moment) => moment.month),
  name(MONTHS, (moment) => moment.month),
);
const weekday = name(WEEKDAYS, (moment) => moment.weekday);
const weekdayNumber = (mostLetters: number): Letter =>
  numberOrName(
    number(mostLetters, 8, (moment) => moment.weekday + 1),
    weekday,
  );
const quarter = numberOrName(number(2, 5, quarterOf), (count) =>
  count > 5
    ? undefined
    : { values: 5, of: quarterOf, print: (n) => [`Q${n}`, `${QUARTERS[n]} quarter`, String(n)][count - 3] },
);

const LETTERS_OF_UNITS: Record<Unit, string> = {
  year: 'yu',
  weekYear: 'Y',
  date: 'QqMLDd',
  weekday: 'wWEec',
  minute: 'aHkKhm',
  second: 's',
  millisecond: 'Sn',
};

export function unitOf(letter: string): Unit {
  return (Object.keys(LETTERS_OF_UNITS) as Unit[]).find((unit) => LETTERS_OF_UNITS[unit].includes(letter))!;
}

export const LETTERS: Readonly<Record<string, Letter | undefined>> = {
  G: fixed('AD', 'AD', 'AD', 'Anno Domini', 'A'),
  y: calendarYear,
  u: calendarYear,
  Y: year((moment) => moment.weekYear),
  Q: quarter,
  q: quarter,
  M: month,
  L: month,
  w: number(2, 54, (moment) => moment.week),
  W: number(1, 7, (moment) => moment.weekOfMonth),
  D: number(3, 367, (moment) => moment.dayOfYear),
  d: number(2, 32, (moment) => moment.day),
  E: weekday,
  e: weekdayNumber(2),
  c: weekdayNumber(1),
  a: (count) => (count === 1 ? name(['AM', 'PM'], ({ hour }) => Number(hour >= 12))(1) : undefined),
  H: number(2, 24, ({ hour }) => hour),
  k: number(2, 25, ({ hour }) => hour || 24),
  K: number(2, 12, ({ hour }) => hour % 12),
  h: number(2, 13, ({ hour }) => hour % 12 || 12),
  m: number(2, 60, ({ msOfDay }) => ((msOfDay / 60_000) | 0) % 60),
  s: number(2, 60, ({ msOfDay }) => ((msOfDay / 1000) | 0) % 60),
  S: (count) =>
    count > 9
      ? undefined
      : { values: 1000, of: millisecond, print: (ms) => `${String(ms).padStart(3, '0')}000000`.slice(0, count) },
  n: (count) =>
    count > 19
      ? undefined
      : { values: 1000, of: millisecond, print: (ms) => String(ms * 1_000_000).padStart(count, '0') },
  V: fixed(undefined, 'UTC'),
  z: fixed('UTC', 'UTC', 'UTC', 'Coordinated Universal Time'),
  O: fixed('GMT', undefined, undefined, 'GMT'),
  X: fixed('Z', 'Z', 'Z', 'Z', 'Z'),
  x: fixed('+00', '+0000', '+00:00', '+0000', '+00:00'),
  Z: fixed('+0000', '+0000', '+0000', 'GMT', 'Z'),
};
