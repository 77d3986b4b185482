import type { DecimalType } from '../../batch/batch.js';
import { type OptionValues, option } from '../../model/options.js';
import { blaming, Invalid } from '../../util/problems.js';
import { checkOrder } from '../bounds.js';
import { decimalColumn, decimalText, decimalValues, exactDecimal, largestUnscaled, MOST_DIGITS } from '../decimals.js';
import { numberAxis } from '../draws/axis.js';
import { int64Draws, int128Draws } from '../draws/whole-numbers.js';
import { defineField } from '../field-type.js';

const OPTIONS = {
  precision: option.count('Digits in all. Default: 10.', 1, MOST_DIGITS),
  scale: option.count('Digits after the point. Default: 2.', 0, MOST_DIGITS),
  min: option.exactNumber('The lowest value. Default: 0.'),
  max: option.exactNumber('The highest value, inclusive. Default: the highest that fits.'),
};

export const decimal = defineField({
  type: 'DECIMAL',
  summary: 'An exact number with a fixed count of places.',
  options: OPTIONS,
  typeOptions: ['precision', 'scale'],
  values: (options) => decimalValues(typeOf(options)),
  takesPossibleValues: true,
  takesUnique: true,
  takesDistribution: true,
  compile: (options, context) => {
    const type = typeOf(options);
    const bound = (key: 'min' | 'max'): bigint | undefined => {
      const text = options[key];
      return text === undefined ? undefined : blaming(key, () => exactDecimal(text, type));
    };
    const [stated, largest] = [{ min: bound('min'), max: bound('max') }, largestUnscaled(type)];
    const max = stated.max ?? largest;
    const min = stated.min ?? (max < 0n ? -largest : 0n);
    checkOrder(min, max, (unscaled) => decimalText(unscaled, type.scale));
    const column = decimalColumn(context.arena, type);
    const draws = column.kind === 'int64' ? int64Draws : int128Draws;
    const draw = draws(context, min, max, numberAxis(stated, [-largest, largest], type.scale));
    return { column, fill: (rows) => draw(rows, column.lanes) };
  },
});

function typeOf({ precision = 10, scale = Math.min(2, precision) }: OptionValues<typeof OPTIONS>): DecimalType {
  if (scale <= precision) return { name: 'decimal', precision, scale };
  throw new Invalid(`scale (${scale}) is above precision (${precision}). Raise precision.`, 'scale');
}
