import type { LogicalType } from '../generate/batch.js';
import { columnText, ESCAPES } from '../generate/text/column-text.js';
import { option } from '../model/options.js';
import { defineFormat } from './format.js';
import { TEXT_OPTIONS, textExtension, textFile } from './text-file.js';

function isBare(logical: LogicalType): boolean {
  if (logical.name === 'timestamp') return logical.text === 'epoch';
  return ['boolean', 'integer', 'float', 'decimal'].includes(logical.name);
}

/** JSON Lines: an object for each row. */
export const json = defineFormat({
  name: 'json',
  options: {
    JSON_ALL_STRINGS: option.boolean(
      'Write every JSON value as a string, spaced as the Java tools do. Default: false.',
    ),
    ...TEXT_OPTIONS,
  },
  extension: (options) => textExtension('.json', options),
  encoder: ({ batch, options }) => {
    const space = options.JSON_ALL_STRINGS ? ' ' : '';
    const members = batch.fields.flatMap(({ name, column }, position) => [
      `${position === 0 ? '{' : ','}${space}${JSON.stringify(name)}${space}:${space}`,
      ...columnText(batch.arena, column, {
        quote: isBare(column.logical) && !options.JSON_ALL_STRINGS ? '' : '"',
        escaper: ESCAPES.json,
        nullText: 'null',
      }),
    ]);
    return textFile(batch, [], [...members, `${space}}\n`], options);
  },
});
