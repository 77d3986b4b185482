import { type Int64Column, int64AsNumber, int64Column, setSafeInt64, withRange } from '../../batch/batch.js';
import { FIRST_INSTANT, isoInstant, LAST_INSTANT, parseInstant } from '../../model/dates.js';
import { type OptionValues, option } from '../../model/options.js';
import type { TypeNamed } from '../../schema/data-type.js';
import { Invalid } from '../../util/problems.js';
import { formatCount } from '../../util/units.js';
import { type ColumnFiller, defineField, type FieldContext } from '../field-type.js';
import { instantMs, timeDraws } from '../instants.js';
import { lastRow, type Rows } from '../rows.js';
import { int64ValuesOf } from '../value-types.js';

const DATETIME: TypeNamed<'timestamp'> = { name: 'timestamp', text: 'iso-ms' };

const FIRST = option.alias(option.instant('The first instant.'), 'min_date', 'start');
const LAST = option.alias(option.instant('The last instant, inclusive.'), 'max_date');
const USUAL = [parseInstant('2020-01-01'), parseInstant('2026-01-01') - 1];

const OPTIONS = {
  min: option.withDerivedDefault(FIRST, '2020-01-01, or with step --now'),
  max: option.withDerivedDefault(LAST, 'the end of 2025'),
  step: option.duration('Advance by this from row to row, such as 250ms or 5s, and do not draw.'),
  jitter: option.withDefault(
    option.duration('With step: each value is later by a random time of up to this.'),
    0,
    '0s',
  ),
};

export const datetime = defineField({
  type: 'DATETIME',
  summary: 'An instant, to the millisecond, which binary formats always store as a timestamp.',
  options: OPTIONS,
  values: int64ValuesOf(DATETIME, instantMs),
  takesPossibleValues: true,
  takesUnique: true,
  takesDistribution: true,
  compile: (options, context) => {
    const column = int64Column(context.arena, DATETIME);
    if (options.step !== undefined) return advancing(options.step, options, column, context);
    if (options.jitter !== undefined) throw new Invalid('jitter needs "step".', 'jitter');
    // A lone bound outside the usual years takes as many years along.
    const years = USUAL[1] - USUAL[0];
    const { min = (options.max ?? USUAL[1]) > USUAL[0] ? USUAL[0] : Math.max(FIRST_INSTANT, options.max! - years) } =
      options;
    const { max = min < USUAL[1] ? USUAL[1] : Math.min(LAST_INSTANT, min + years) } = options;
    const { draw, boundsMs } = timeDraws(context, options, [min, max], 1, 'min');
    return { column: withRange(column, boundsMs), fill: (rows) => draw(rows, column.limbs) };
  },
});

function advancing(
  step: number,
  { min, max = LAST_INSTANT, jitter = OPTIONS.jitter.default }: OptionValues<typeof OPTIONS>,
  column: Int64Column,
  { clock, rowLimit, random, distribution, distinct }: FieldContext,
): ColumnFiller {
  if (distribution) throw new Invalid('distribution cannot hold beside step. Remove one.', 'distribution');
  if (distinct === 'required' && step - Math.floor(jitter) < 1)
    throw new Invalid('unique needs a step that is at least 1 ms more than jitter.', 'unique');
  const start = min ?? clock.startMs;
  const end = start + Math.floor(lastRow(rowLimit) * step) + Math.floor(jitter);
  if (end > max) {
    const rows = `${formatCount(rowLimit)} rows from ${isoInstant(start)}`;
    throw new Invalid(`step: ${rows} would pass ${isoInstant(max)}. Shorten it.`, 'step');
  }
  const latest = BigInt(Math.floor(jitter));
  const { limbs } = column;
  const fill = (rows: Rows): void => {
    random.between64(rows, 0n, latest, limbs);
    for (let i = 0; i < rows.count; i++)
      setSafeInt64(limbs, i, start + Math.floor(rows.numbers[i] * step) + int64AsNumber(limbs, i));
  };
  return { column: withRange(column, [start, end]), fill };
}
