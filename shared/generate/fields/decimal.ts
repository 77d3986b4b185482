import { withRange } from '../../batch/batch.js';
import { type OptionValues, option } from '../../model/options.js';
import type { DecimalType } from '../../schema/data-type.js';
import { decimalText, largestUnscaled, MAX_DIGITS } from '../../schema/decimal.js';
import { blaming, Invalid } from '../../util/problems.js';
import { checkOrder } from '../bounds.js';
import { decimalColumn, decimalValues, exactDecimal } from '../decimals.js';
import { numberAxis } from '../draws/axis.js';
import { drawnBounds, int64Draws, int128Draws } from '../draws/whole-numbers.js';
import { defineField } from '../field-type.js';

const OPTIONS = {
  precision: option.withDefault(option.count('Digits in all.', 1, MAX_DIGITS), 10),
  scale: option.withDefault(option.count('Digits after the point.', 0, MAX_DIGITS), 2),
  min: option.withDefault(option.exactNumber('The lowest value.'), '0'),
  max: option.withDerivedDefault(option.exactNumber('The highest value, inclusive.'), 'the highest that fits'),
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
    const stated = { min: bound('min'), max: bound('max') };
    const largest = largestUnscaled(type);
    const max = stated.max ?? largest;
    const min = stated.min ?? (max < 0n ? -largest : exactDecimal(OPTIONS.min.default, type));
    checkOrder(min, max, (unscaled) => decimalText(unscaled, type.scale));
    const axis = numberAxis(stated, [-largest, largest], type.scale);
    const stored = decimalColumn(context.arena, type);
    const column = stored.kind === 'int64' ? withRange(stored, drawnBounds(context, min, max, axis)) : stored;
    const draws = column.kind === 'int64' ? int64Draws : int128Draws;
    const draw = draws(context, min, max, axis);
    return { column, fill: (rows) => draw(rows, column.limbs) };
  },
});

function typeOf(options: OptionValues<typeof OPTIONS>): DecimalType {
  const { precision = OPTIONS.precision.default, scale = Math.min(OPTIONS.scale.default, precision) } = options;
  if (scale <= precision) return { name: 'decimal', precision, scale };
  throw new Invalid(`scale (${scale}) is above precision (${precision}). Raise precision.`, 'scale');
}
