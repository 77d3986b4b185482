import { option } from '../model/options.js';
import type { SinkType } from './sink.js';

export const DELETE_PREVIOUS = option.withDefault(
  option.boolean("Replace this model's earlier files, or drop its table first."),
  false,
);

/** Makes the probe of a sink whose table one option names. Grants often go by the start of a name, so that is kept. */
export function probeNamedBy(
  nameOption: string,
  changes: Record<string, string | number> = {},
): NonNullable<SinkType['probe']> {
  return ({ suffix, stem, settings }) => ({
    ...changes,
    [nameOption]: `${(settings[nameOption] as string | undefined) ?? stem}${suffix}`,
  });
}
